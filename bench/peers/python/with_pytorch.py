"""PyTorch, eager."""

from functools import partial
from types import SimpleNamespace

import torch
from torch.nn import functional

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
    inputs = {key: torch.tensor(array) for key, array in inputs.items()}
    G, D = ([w.requires_grad_() for w in models.weights(inputs, player)] for player in "GD")

    def F():
        loss = models.critic_loss(OPS, model, G, D, inputs["noise"], inputs["real"], inputs["blend"])
        gradients = torch.autograd.grad(loss, G + D)
        for g in gradients[: len(G)]:
            g.neg_()
        return gradients

    return [({"F": F}[action], lambda gradients: torch.cat([g.ravel() for g in gradients]).numpy())]
