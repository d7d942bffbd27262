"""PyTorch, eager."""

from functools import partial
from types import SimpleNamespace

import torch
import torch._dynamo  # an optimiser imports it on first use, which would count as the model's memory
from torch.nn import functional

import dcgan
import models

VERSION = f"PyTorch {torch.__version__}"


def slope(f, x):
    x = x.detach().requires_grad_()
    (gradient,) = torch.autograd.grad(f(x).sum(), x, create_graph=True)
    return gradient.norm(dim=1)


OPS = SimpleNamespace(
    tanh=torch.tanh_,
    relu=torch.relu_,
    leaky_relu=partial(functional.leaky_relu_, negative_slope=0.2),
    softplus=partial(functional.softplus, threshold=40),  # the default of 20 suits float32
    dense=lambda h, w, b: torch.addmm(b, h, w),
    convolve=partial(functional.conv2d, stride=2, padding=1),
    slope=slope,
)


def forms(model, action, inputs):
    if model != "dcgan":
        return gan(model, action, inputs)
    layouts = (torch.contiguous_format, torch.channels_last)
    return (training(action, inputs, layout, fused) for layout in layouts for fused in (None, True))


def training(action, inputs, layout, fused):
    """The usual loop, which draws the fake images once for both players' turns."""

    def load(array):
        tensor = torch.tensor(array)
        return tensor.contiguous(memory_format=layout) if tensor.ndim == 4 else tensor

    def normalize(name, h, scale, shift):
        if name not in statistics:
            statistics[name] = torch.zeros_like(scale), torch.ones_like(scale)
        return functional.batch_norm(h, *statistics[name], scale, shift, training=True)

    statistics = {}
    ops = SimpleNamespace(
        **vars(OPS),
        normalize=normalize,
        enlarge=partial(functional.conv_transpose2d, stride=2, padding=1),
        concat=partial(torch.cat, dim=1),
        join=lambda *parts: torch.cat(parts, 1),
        images=lambda h: h,
        flatten=lambda h: h.flatten(1),
    )
    noise, labels, real = (load(inputs[name]) for name in ("noise", "labels", "real"))
    D, G = ([load(w).requires_grad_() for w in models.weights(inputs, player)] for player in "DG")
    rate, beta1, beta2, epsilon = inputs["adam"].tolist()
    adam_D, adam_G = (torch.optim.Adam(w, rate, (beta1, beta2), epsilon, fused=fused) for w in (D, G))

    def score(images):
        return dcgan.critic(ops, D, images, labels)

    def simultaneous():
        fake = score(dcgan.generator(ops, G, noise, labels))
        dcgan.critic_loss(ops, score(real), fake).backward(inputs=D, retain_graph=True)
        dcgan.generator_loss(ops, fake).backward(inputs=G)
        for adam in (adam_D, adam_G):
            adam.step()
            adam.zero_grad()

    def alternating():
        images = dcgan.generator(ops, G, noise, labels)
        dcgan.critic_loss(ops, score(real), score(images.detach())).backward()
        adam_D.step()
        adam_D.zero_grad()
        dcgan.generator_loss(ops, score(images)).backward(inputs=G)
        adam_G.step()
        adam_G.zero_grad()

    def flat():
        return torch.cat([w.detach().ravel() for w in D + G]).numpy()

    step, start = {"simultaneous step": simultaneous, "alternating step": alternating}[action], flat()
    step()
    change = flat() - start
    return step, lambda _: change


def gan(model, action, inputs):
    inputs = {key: torch.tensor(array) for key, array in inputs.items()}
    G, D = ([w.requires_grad_() for w in models.weights(inputs, player)] for player in "GD")

    def F():
        loss = models.critic_loss(OPS, model, G, D, inputs["noise"], inputs["real"], inputs["blend"])
        gradients = torch.autograd.grad(loss, G + D)
        for g in gradients[: len(G)]:
            g.neg_()
        return gradients

    return [({"F": F}[action], lambda gradients: torch.cat([g.ravel() for g in gradients]).numpy())]
