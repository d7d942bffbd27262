"""The networks of dcgan.go, written once for JAX and PyTorch, which supply `ops`.

Each takes its weights in order. `ops.normalize` also keeps the running statistics.
"""


def generator(ops, weights, noise, labels):
    h = ops.dense(ops.concat([noise, labels]), *weights[:2])
    channels = len(weights[2])
    side = round((h.shape[1] / channels) ** 0.5)
    h = ops.images(h.reshape(len(h), channels, side, side))
    for i in range(2, len(weights), 4):
        h = ops.relu(ops.normalize(("G", i), h, *weights[i : i + 2]))
        h = ops.enlarge(h, *weights[i + 2 : i + 4])
    return ops.tanh(h)


def critic(ops, weights, images, labels):
    side = round(weights[0].shape[1] ** 0.5)
    h = ops.join(images, ops.images((labels @ weights[0]).reshape(len(labels), 1, side, side)))
    i = 1
    while weights[i].ndim == 4:
        h = ops.convolve(h, *weights[i : i + 2])
        i += 2
        if weights[i].ndim == 1:
            h = ops.normalize(("D", i), h, *weights[i : i + 2])
            i += 2
        h = ops.leaky_relu(h)
    return ops.dense(ops.flatten(h), *weights[i:])


def critic_loss(ops, genuine, fake):
    return ops.softplus(-genuine).mean() + ops.softplus(fake).mean()


def generator_loss(ops, fake):
    return ops.softplus(-fake).mean()
