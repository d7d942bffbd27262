"""JAX: jitted, with its arguments on the device, and waited for."""

from functools import partial
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np

import models

jax.config.update("jax_enable_x64", True)
# Every call is waited for, so handing it to another thread would only add latency.
jax.config.update("jax_cpu_enable_async_dispatch", False)

VERSION = f"JAX {jax.__version__}"

OPS = SimpleNamespace(
    tanh=jnp.tanh,
    relu=jax.nn.relu,
    leaky_relu=partial(jax.nn.leaky_relu, negative_slope=0.2),
    softplus=jax.nn.softplus,
    dense=lambda h, w, b: h @ w + b,
    convolve=lambda h, w, b: jax.lax.conv(h, w, (2, 2), ((1, 1), (1, 1))) + b[:, None, None],
    slope=lambda f, x: jnp.linalg.norm(jax.grad(lambda x: f(x).sum())(jax.lax.stop_gradient(x)), axis=1),
)


def forms(model, action, inputs):
    return cubic(action, inputs) if model == "cubic" else gan(model, action, inputs)


def flatten(tree):
    return np.concatenate([np.ravel(leaf) for leaf in jax.tree.leaves(tree)])


def along(f, v):
    return lambda x: jax.jvp(f, (x,), (v,))[1]


def cubic(action, inputs):
    rho, d = float(inputs["rho"]), len(inputs["x"]) // 2

    def objective(z):
        x, y = z[:d], z[d:]
        return y @ (x - jnp.pad(x[1:], (0, 1))) - y[0] + rho / 6 * (x @ x) ** 1.5

    def derived(z):
        return jax.grad(objective)(z) * np.repeat([1.0, -1.0], d)

    def by_hand(z):
        x, y = z[:d], z[d:]
        top = y - jnp.pad(y[:-1], (1, 0)) + rho / 2 * jnp.sqrt(x @ x) * x
        return jnp.concatenate([top, jnp.pad(x[1:], (0, 1)) - x + np.eye(1, d)[0]])

    def timed(f, *args):
        f = jax.jit(f)
        return lambda: f(*args).block_until_ready(), flatten

    def derivative(F, x, v):
        for _ in range({"JVP": 1, "2nd derivative": 2, "3rd derivative": 3}[action]):
            F = along(F, v)
        return F(x)

    x, v = jax.device_put((inputs["x"], inputs["v"]))
    both = (derived, by_hand)
    if action == "F":
        return [timed(F, x) for F in both]
    if action == "Jacobian":
        return [timed(mode(F), x) for F in both for mode in (jax.jacfwd, jax.jacrev)]
    return [timed(partial(derivative, F), x, v) for F in both]


def gan(model, action, inputs):
    x = (models.weights(inputs, "G"), models.weights(inputs, "D"))
    leaves, tree = jax.tree.flatten(x)
    parts = np.split(inputs["v"], np.cumsum([leaf.size for leaf in leaves])[:-1])
    v = tree.unflatten([part.reshape(leaf.shape) for part, leaf in zip(parts, leaves)])
    x, v, data = jax.device_put((x, v, (inputs["noise"], inputs["real"], inputs["blend"])))

    def F(x, data):
        G, D = jax.grad(lambda x: models.critic_loss(OPS, model, *x, *data))(x)
        return [-g for g in G], D

    if action == "graph to first F":
        # A new function is traced and compiled anew, though JAX's own parts stay cached.
        return [(lambda: jax.block_until_ready(jax.jit(lambda *args: F(*args))(x, data)), flatten)]
    if action == "JVP":
        f, args = jax.jit(lambda x, v, data: along(partial(F, data=data), v)(x)), (x, v, data)
    else:
        f, args = jax.jit(F), (x, data)
    return [(lambda: jax.block_until_ready(f(*args)), flatten)]
