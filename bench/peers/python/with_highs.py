"""HiGHS, through SciPy's linprog with its default settings."""

import numpy as np
import scipy
from scipy.optimize import linprog
from scipy.sparse import csc_matrix

VERSION = f"HiGHS of SciPy {scipy.__version__}"


def constraints(inputs):
    columns = inputs["value"], inputs["row"].astype(int), inputs["start"].astype(int)
    return csc_matrix(columns, shape=(len(inputs["limit"]), len(inputs["cost"])))


def least_cost(result):
    if not result.success:
        raise ArithmeticError(result.message)
    return [result.fun]


def forms(model, action, inputs):
    if model == "program":
        A = constraints(inputs)
        return [(lambda: linprog(inputs["cost"], A, inputs["limit"]), least_cost)]
    # The row player's mixture x and loss v: minimise v, where no column gains more.
    payoff = inputs["A"]
    rows, cols = payoff.shape
    cost, gains, total = np.r_[np.zeros(rows), 1], np.c_[payoff.T, -np.ones(cols)], [np.r_[np.ones(rows), 0]]
    return [(lambda: linprog(cost, gains, np.zeros(cols), total, [1]), least_cost)]
