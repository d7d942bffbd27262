"""Solves Pyomo models with the viji on PATH. Run it through .ci/pyomo."""

import json
import logging
import math
import pathlib
import shutil
import unittest

import pyomo.environ as pe
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.mpec import Complementarity, complements

import pyomo_habits as habits
import pyomo_models as models

CASES = pathlib.Path(__file__).resolve().parents[2] / "shared/cases"


def solve(model, load=True, **options):
    return pe.SolverFactory("asl:viji").solve(model, options=options, load_solutions=load, symbolic_solver_labels=True)


def box_model(operator, lower, upper, start):
    """Pyomo writes no pair with two bounds, so an upper one gets a multiplier."""
    m = pe.ConcreteModel()
    m.x = pe.Var(range(len(start)), initialize=dict(enumerate(start)))
    m.push = pe.Var([i for i, u in enumerate(upper) if u is not None], initialize=0)
    m.pairs = Complementarity(pe.Any)
    m.equations = pe.ConstraintList()
    for i, f in enumerate(operator(list(m.x.values()))):
        if upper[i] is not None:
            f = f + m.push[i]
            m.pairs[2 * i + 1] = complements(m.push[i] >= 0, upper[i] - m.x[i] >= 0)
        if lower[i] is None:
            m.equations.add(f == 0)
        else:
            m.pairs[2 * i] = complements(m.x[i] >= lower[i], f >= 0)
    return m


class Check(unittest.TestCase):
    def assert_values(self, model, want):
        for name, value in want.items():
            self.assertAlmostEqual(model.find_component(name).value, value, places=6, msg=name)

    def assert_solves(self, operator, lower, upper, start):
        m = box_model(operator, lower, upper, start)
        result = solve(m)
        self.assertTrue(pe.check_optimal_termination(result), result.solver.message)
        x = [v.value for v in m.x.values()]
        for xi, f, lo, hi in zip(x, operator(x), lower, upper):
            projected = min(max(xi - f, -math.inf if lo is None else lo), math.inf if hi is None else hi)
            self.assertLess(abs(xi - projected), 1e-7)
        return result

    def test_known_answers(self):
        for make, want in models.ANSWERS.items():
            with self.subTest(make.__name__):
                m = make()
                self.assertTrue(pe.check_optimal_termination(solve(m)))
                self.assert_values(m, want)

    def test_script_for_path(self):
        m = models.market()
        solver = pe.SolverFactory("path", executable=shutil.which("viji"))
        solver.options.update({"convergence_tolerance": 1e-10, "crash_method": "none", "logfile": "a b.log"})
        self.assertTrue(pe.check_optimal_termination(solver.solve(m)))
        self.assert_values(m, models.ANSWERS[models.market])

    def test_habits_of_scripts_for_path(self):
        solver = pe.SolverFactory("path", executable=shutil.which("viji"))
        for make, want in habits.ANSWERS.items():
            with self.subTest(make.__name__):
                m = make()
                self.assertTrue(pe.check_optimal_termination(solver.solve(m)))
                self.assert_values(m, want)

    def test_an_ignored_objective_is_noted(self):
        self.assertIn("objective was ignored", solve(habits.idle_objective()).solver.message)

    def test_no_iterations_check_the_start(self):
        m = habits.idle_objective()
        with LoggingIntercept(level=logging.WARNING):
            wrong = solve(m, major_iteration_limit=0).solver
        self.assertEqual(wrong.termination_condition, pe.TerminationCondition.maxIterations)
        self.assert_values(m, {"capital": 1})
        m.capital.value = 16
        self.assertTrue(pe.check_optimal_termination(solve(m, major_iteration_limit=0)))

    def test_a_price_control_is_no_equilibrium(self):
        m = habits.exchange()
        m.price[0].fix(1)
        m.price[1].fix(3)
        with LoggingIntercept(level=logging.WARNING):
            result = solve(m)
        self.assertFalse(pe.check_optimal_termination(result))
        self.assertIn("fixed", result.solver.message)

    def test_unsolved(self):
        with LoggingIntercept(level=logging.WARNING):
            never = solve(models.unsolvable(), load=False).solver
            early = solve(models.routes(), max_iter=1).solver
        self.assertEqual(never.termination_condition, pe.TerminationCondition.internalSolverError)
        self.assertIn("never", never.message)
        self.assertEqual(early.termination_condition, pe.TerminationCondition.maxIterations)

    def test_unsupported(self):
        with_objective, with_integer = models.routes(), models.routes()
        with_objective.demand.deactivate()
        with_objective.least = pe.Objective(expr=with_objective.time)
        with_integer.time.domain = pe.Integers
        for model, message in [(with_objective, "an objective is not"), (with_integer, "integer or binary")]:
            with LoggingIntercept() as log, self.assertRaises(ApplicationError):
                solve(model)
            self.assertIn(message, log.getvalue())

    def test_thousands_of_pairs(self):
        n = 5000

        def chain(x):
            padded = [0, *x, 0]
            return [3 * x[i] + x[i] ** 3 - padded[i] - 1.5 * padded[i + 2] + math.sin(i / 10) for i in range(n)]

        self.assert_solves(chain, [0] * n, [None] * n, [0] * n)

    @unittest.skipUnless(CASES.is_dir(), "the folder of public test problems is absent")
    def test_public_problems(self):
        for path in sorted(CASES.glob("*.json")):
            case = json.loads(path.read_text())

            def operator(x, formulas=case["F"]):
                names = {f"x{i + 1}": xi for i, xi in enumerate(x)}
                return [eval(f.replace("^", "**"), {"__builtins__": {}}, names) for f in formulas]

            for start in case["starts"]:
                with self.subTest(case["name"], start=start[:8]):
                    self.assert_solves(operator, case["lower"], case["upper"], start)


if __name__ == "__main__":
    unittest.main()
