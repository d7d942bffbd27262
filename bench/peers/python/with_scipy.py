"""SciPy's root, by Powell's hybrid method, with F and its Jacobian written by hand; and its cg."""

import numpy as np
import scipy
from scipy.optimize import root
from scipy.sparse.linalg import LinearOperator, cg

VERSION = f"SciPy {scipy.__version__}"


def rod(load):
    def product(v):
        image = 2 * v
        image[1:] -= v[:-1]
        image[:-1] -= v[1:]
        return image

    laplacian = LinearOperator((len(load), len(load)), product, dtype=float)
    return [(lambda: cg(laplacian, load), lambda result: result[0])]


def forms(model, action, inputs):
    if model == "rod":
        return rod(inputs["load"])
    rho, start = float(inputs["rho"]), inputs["x"]
    d = len(start) // 2
    A = np.eye(d) - np.eye(d, k=1)
    linear = np.block([[np.zeros((d, d)), A.T], [-A, np.zeros((d, d))]])

    def F(z):
        x, y = z[:d], z[d:]
        f = np.concatenate([y + rho / 2 * np.sqrt(x @ x) * x, -x])
        f[1:d] -= y[:-1]
        f[d:-1] += x[1:]
        f[d] += 1
        return f

    def jacobian(z):
        x, J = z[:d], linear.copy()
        if (r := np.sqrt(x @ x)) > 0:
            J[:d, :d] = np.outer(rho / 2 / r * x, x)
            J[range(d), range(d)] += rho / 2 * r
        return J

    def answer(result):
        if not (residual := np.abs(result.fun).max()) <= inputs["tol"]:
            raise ArithmeticError(f"root stopped at a residual of {residual:.1e}: {result.message}")
        return result.x

    return [(lambda: root(F, start, jac=jacobian, method="hybr"), answer)]
