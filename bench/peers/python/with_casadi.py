"""CasADi: sparse SX, called through buffers. Its Jacobian stays sparse, which is less work than ours."""

import casadi
import numpy as np

VERSION = f"CasADi {casadi.__version__}"


def forms(model, action, inputs):
    point = inputs["x"]
    d = len(point) // 2
    x, y = casadi.SX.sym("x", d), casadi.SX.sym("y", d)
    z = casadi.vertcat(x, y)
    A = casadi.sparsify(casadi.DM(np.eye(d) - np.eye(d, k=1)))
    rho = float(inputs["rho"])
    objective = casadi.dot(y, A @ x) - y[0] + rho / 6 * casadi.sumsqr(x) ** 1.5
    derived = casadi.vertcat(casadi.gradient(objective, x), -casadi.gradient(objective, y))
    by_hand = casadi.vertcat(A.T @ y + rho / 2 * casadi.norm_2(x) * x, np.eye(d, 1) - A @ x)
    if action == "Jacobian":
        return [buffered(z, casadi.jacobian(F, z), point) for F in (derived, by_hand)]
    return [buffered(z, F, point) for F in (derived, by_hand)]


def buffered(z, expression, point):
    f = casadi.Function("f", [z], [expression], {"cse": True})
    out = np.zeros(f.nnz_out(0))
    buffer, call = f.buffer()
    buffer.set_arg(0, memoryview(point))
    buffer.set_res(0, memoryview(out))
    call.keep_alive = (f, buffer, point, out)
    return call, lambda _: casadi.DM(f.sparsity_out(0), out).full()
