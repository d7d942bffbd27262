"""The games of networks.go, written once for JAX and PyTorch, which supply `ops`."""

IMAGE_SIDE = 28


def weights(inputs, player):
    return [inputs[key] for key in sorted(inputs) if key.startswith(player)]


def network(ops, model, layers, h):
    activation = {"relu": ops.relu, "conv": ops.leaky_relu}.get(model, ops.tanh)
    for i in range(0, len(layers), 2):
        w, b = layers[i], layers[i + 1]
        if i > 0:
            h = activation(h)
        if w.ndim == 4:
            h = ops.convolve(h if i > 0 else h.reshape(-1, 1, IMAGE_SIDE, IMAGE_SIDE), w, b)
        else:
            h = ops.dense(h if h.ndim == 2 else h.reshape(len(h), -1), w, b)
    return h


def critic_loss(ops, model, G, D, noise, real, blend):
    """The critic minimises this, and the generator maximises it."""

    def critic(h):
        return network(ops, model, D, h)

    fake = network(ops, model, G, noise)
    loss = ops.softplus(-critic(real)).mean() + ops.softplus(critic(fake)).mean()
    if model == "penalty":
        slope = ops.slope(critic, fake + blend * (real - fake))
        loss = loss + 10 * ((slope - 1) ** 2).mean()
    return loss
