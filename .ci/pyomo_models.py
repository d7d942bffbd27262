"""Pyomo models with known answers. Run this to write cmd/viji/internal/ampl/testdata again."""

import math
import pathlib

import pyomo.environ as pe
from pyomo.mpec import Complementarity, complements


def market():
    """Three Cournot firms, of which the dearest stays out: q = (30, 20, 0)."""
    m = pe.ConcreteModel("market")
    cost = [20, 30, 70]
    m.q = pe.Var(range(3), initialize=1)
    m.price = pe.Expression(expr=100 - sum(m.q.values()))
    m.profit = Complementarity(
        range(3), rule=lambda m, i: complements(m.q[i] >= 0, cost[i] - m.price + m.q[i] >= 0)
    )
    return m


def routes():
    """Two roads share 3 units of traffic: flow = (2, 1), time = 5."""
    m = pe.ConcreteModel("routes")
    m.flow = pe.Var(range(2))
    m.time = pe.Var()
    delay = [1 + m.flow[0] ** 2, 3 + 2 * m.flow[1] ** 3]
    m.choice = Complementarity(range(2), rule=lambda m, i: complements(m.flow[i] >= 0, delay[i] >= m.time))
    m.demand = pe.Constraint(expr=3 - sum(m.flow.values()) == 0)
    return m


def system():
    """Equations with a named expression, suffixes and a constant objective: x = 3, y = 4."""
    m = pe.ConcreteModel("system")
    m.x = pe.Var(bounds=(0, None), initialize=1)
    m.y = pe.Var(initialize=2)
    m.radius = pe.Expression(expr=pe.sqrt(m.x**2 + m.y**2) + m.x)
    m.angle = pe.Constraint(expr=pe.atan(m.y / m.radius) == math.atan(0.5))
    m.length = pe.Constraint(expr=pe.log(m.radius) == math.log(8))
    m.nothing = pe.Objective(expr=0)
    m.dual = pe.Suffix(direction=pe.Suffix.IMPORT_EXPORT)
    m.dual[m.angle] = 1
    m.priority = pe.Suffix(direction=pe.Suffix.EXPORT)
    m.priority[m.x] = 2.5
    return m


def sides():
    """An upper bound, and a pair of two expressions: x = 2, y = 1."""
    m = pe.ConcreteModel("sides")
    m.x = pe.Var()
    m.y = pe.Var()
    m.cap = Complementarity(expr=complements(m.x <= 2, m.x + m.y <= 7))
    m.both = Complementarity(expr=complements(2 * m.y >= m.x, pe.exp(m.y) >= 1))
    return m


def economy():
    """Mathiesen's economy, with the second price fixed as the numeraire: y = 3, p = (6, 1, 5)."""
    m = pe.ConcreteModel("economy")
    m.y = pe.Var(initialize=1)
    m.p = pe.Var(range(3), initialize=1)
    income = 5 * m.p[1] + 3 * m.p[2]
    excess = [m.y - 0.9 * income / m.p[0], 5 - m.y - 0.1 * income / m.p[1], 3 - m.y]
    m.profit = Complementarity(expr=complements(m.y >= 0, m.p[1] + m.p[2] >= m.p[0]))
    m.market = Complementarity(range(3), rule=lambda m, i: complements(m.p[i] >= 0, excess[i] >= 0))
    m.p[1].fix(1)
    return m


def unsolvable():
    m = pe.ConcreteModel("unsolvable")
    m.x = pe.Var(initialize=1)
    m.never = Complementarity(expr=complements(m.x >= 0, -1 - m.x**2 >= 0))
    return m


ANSWERS = {
    market: {"q[0]": 30, "q[1]": 20, "q[2]": 0},
    routes: {"flow[0]": 2, "flow[1]": 1, "time": 5},
    system: {"x": 3, "y": 4},
    economy: {"y": 3, "p[0]": 6, "p[2]": 5},
    sides: {"x": 2, "y": 1},
}

if __name__ == "__main__":
    folder = pathlib.Path(__file__).parent.parent / "cmd/viji/internal/ampl/testdata"
    for make in [*ANSWERS, unsolvable]:
        model = make()
        pe.TransformationFactory("mpec.nl").apply_to(model)
        model.write(str(folder / f"{make.__name__}.nl"), io_options={"symbolic_solver_labels": True})
