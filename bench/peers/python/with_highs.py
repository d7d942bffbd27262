"""HiGHS, through SciPy's linprog by its default method or its interior-point one."""

import time

import numpy as np
import scipy
from scipy.optimize import linprog

from programs import matrix

VERSION = f"HiGHS of SciPy {scipy.__version__}"
PATIENCE = 60  # seconds, as in measure.go
LIMIT_REACHED = 1


def least_cost(result):
    if not result.success:
        raise ArithmeticError(result.message)
    return [result.fun]


def quicker(*program):
    """Gives the default method as long as the interior-point one takes, as it may take far longer."""
    start = time.perf_counter()
    interior = linprog(*program, method="highs-ipm", options={"time_limit": PATIENCE})
    middle = time.perf_counter()
    default = linprog(*program, options={"time_limit": middle - start})
    if interior.status == default.status == LIMIT_REACHED:
        raise TimeoutError
    method = "highs" if not interior.success or default.success and time.perf_counter() - middle < middle - start else "highs-ipm"
    return [(lambda: linprog(*program, method=method), least_cost)]


def forms(model, action, inputs):
    if model == "program":
        limit, k = inputs["limit"], int(inputs["equations"])
        A = matrix(inputs, "A", len(limit))
        return quicker(inputs["cost"], A[k:], limit[k:], A[:k], limit[:k], np.c_[inputs["lower"], inputs["upper"]])
    # The row player's mixture x and loss v: minimise v, where no column gains more.
    payoff = inputs["A"]
    rows, cols = payoff.shape
    cost, gains, total = np.r_[np.zeros(rows), 1], np.c_[payoff.T, -np.ones(cols)], [np.r_[np.ones(rows), 0]]
    return quicker(cost, gains, np.zeros(cols), total, [1])
