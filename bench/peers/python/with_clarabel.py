"""Clarabel with its default settings. Its set-up is timed, as viji's is."""

import clarabel
import numpy as np
from scipy.sparse import identity, vstack

from with_highs import constraints

VERSION = f"Clarabel {clarabel.__version__}"


def forms(model, action, inputs):
    n = len(inputs["cost"])
    P = float(inputs["curvature"]) * identity(n, format="csc")
    A, b = vstack([constraints(inputs), -identity(n)], format="csc"), np.r_[inputs["limit"], np.zeros(n)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False

    def solve():
        return clarabel.DefaultSolver(P, inputs["cost"], A, b, [clarabel.NonnegativeConeT(len(b))], settings).solve()

    def least_cost(solution):
        if str(solution.status) != "Solved":
            raise ArithmeticError(str(solution.status))
        return [solution.obj_val]

    return [(solve, least_cost)]
