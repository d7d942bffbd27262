"""Clarabel with its default settings. Its set-up is timed, as viji's is."""

import clarabel
import numpy as np
from scipy.sparse import identity, triu, vstack

from programs import matrix

VERSION = f"Clarabel {clarabel.__version__}"


def forms(model, action, inputs):
    lower, upper, limit, k = inputs["lower"], inputs["upper"], inputs["limit"], int(inputs["equations"])
    P, unit = triu(matrix(inputs, "P", len(lower)), format="csc"), identity(len(lower), format="csr")
    below, above = np.isfinite(lower), np.isfinite(upper)
    A = vstack([matrix(inputs, "A", len(limit)), -unit[below], unit[above]], format="csc")
    b = np.r_[limit, -lower[below], upper[above]]
    cones = [clarabel.ZeroConeT(k), clarabel.NonnegativeConeT(len(b) - k)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    if "seconds" in inputs:
        settings.time_limit = float(inputs["seconds"])

    def solve():
        return clarabel.DefaultSolver(P, inputs["cost"], A, b, cones, settings).solve()

    def answer(solution):
        solved = str(solution.status) == "Solved"
        if action == "point":  # x and the multipliers, or nothing
            return np.r_[solution.x, solution.z[: len(limit)]] if solved else np.empty(0)
        if not solved:
            raise ArithmeticError(str(solution.status))
        return [solution.obj_val]

    return [(solve, answer)]
