"""JAX: jitted, with its arguments on the device, and waited for."""

from functools import partial
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np

import dcgan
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
    if model == "dcgan":
        return (training(action, inputs, layout) for layout in ("NCHW", "NHWC"))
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


def image_ops(layout, statistics):
    """The operations of dcgan.py on images in the given layout. Batch norm updates `statistics`."""
    axis = layout.index("C")
    others = tuple(i for i in range(4) if i != axis)
    order = ["NCHW".index(letter) for letter in layout]

    def spread(v):
        return jnp.expand_dims(v, others)

    def normalize(name, h, scale, shift):
        mean, variance = h.mean(others), h.var(others)
        old = statistics.get(name, (0.0, 1.0))
        statistics[name] = tuple(0.9 * a + 0.1 * b for a, b in zip(old, (mean, variance)))
        return (h - spread(mean)) * spread(scale * jax.lax.rsqrt(variance + 1e-5)) + spread(shift)

    axes = (layout, "OIHW", layout)
    return SimpleNamespace(
        **vars(OPS)
        | dict(
            normalize=normalize,
            convolve=lambda h, w, b: jax.lax.conv_general_dilated(h, w, (2, 2), "SAME", dimension_numbers=axes) + spread(b),
            enlarge=lambda h, w, b: jax.lax.conv_transpose(h, w, (2, 2), "SAME", None, axes, True) + spread(b),
            concat=partial(jnp.concatenate, axis=1),
            join=lambda *parts: jnp.concatenate(parts, axis),
            images=lambda h: h.transpose(order),
            flatten=lambda h: h.transpose(np.argsort(order)).reshape(len(h), -1),
        )
    )


def training(action, inputs, layout):
    """One jitted step, which is given its state to overwrite."""
    rate, beta1, beta2, epsilon = inputs["adam"].tolist()

    def adam(player, gradient, t):
        weights, m, v = player
        m = [beta1 * a + (1 - beta1) * g for a, g in zip(m, gradient)]
        v = [beta2 * a + (1 - beta2) * g * g for a, g in zip(v, gradient)]
        moves = [a / (1 - beta1**t) / (jnp.sqrt(b / (1 - beta2**t)) + epsilon) for a, b in zip(m, v)]
        return [w - rate * move for w, move in zip(weights, moves)], m, v

    def critic_loss(D, G, statistics, noise, labels, real):
        statistics = dict(statistics)
        ops = image_ops(layout, statistics)
        scores = (dcgan.critic(ops, D, images, labels) for images in (real, dcgan.generator(ops, G, noise, labels)))
        return dcgan.critic_loss(ops, *scores), statistics

    def generator_loss(G, D, noise, labels):
        ops = image_ops(layout, {})
        return dcgan.generator_loss(ops, dcgan.critic(ops, D, dcgan.generator(ops, G, noise, labels), labels))

    @partial(jax.jit, donate_argnums=0)
    def advance(state, noise, labels, real):
        D, G, statistics, t = state
        gradient, statistics = jax.grad(critic_loss, has_aux=True)(D[0], G[0], statistics, noise, labels, real)
        moved = adam(D, gradient, t)
        seen = {"simultaneous step": D, "alternating step": moved}[action]
        return moved, adam(G, jax.grad(generator_loss)(G[0], seen[0], noise, labels), t), statistics, t + 1

    def step():
        nonlocal state
        state = jax.block_until_ready(advance(state, *data))

    def player(weights):
        return [jnp.array(w) for w in weights], *([jnp.zeros_like(w) for w in weights] for _ in "mv")

    start = [models.weights(inputs, name) for name in "DG"]
    data = jax.device_put((inputs["noise"], inputs["labels"], image_ops(layout, {}).images(inputs["real"]).copy()))
    state = (*map(player, start), {}, jnp.float32(1))
    step()
    change = flatten([state[0][0], state[1][0]]) - flatten(start)
    return step, lambda _: change
