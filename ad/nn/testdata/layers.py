"""Repeats in PyTorch the passes that pytorch_test.go describes on standard input."""
import json
import math
import sys

import torch
from torch import nn
from torch.nn.utils.parametrizations import spectral_norm

torch.set_default_dtype(torch.float64)


class Residual(nn.Linear):
    def forward(self, x):
        return x + super().forward(x).tanh()


class MaskedDropout(nn.Dropout):
    """PyTorch's dropout, on the entries that the Go side kept."""

    def forward(self, x):
        factor = super().forward(torch.ones(1000)).max()
        return x * factor * self.kept.view_as(x)


class ClassLoss(nn.Module):
    def __init__(self, classes):
        super().__init__()
        self.classes = torch.tensor(classes)

    def forward(self, x):
        return nn.functional.cross_entropy(x, self.classes)


def split(values, blocks):
    for b in blocks:
        part = values[b["Offset"]:][:math.prod(b["Shape"])]
        yield b["Name"].removeprefix("l."), torch.tensor(part).view(b["Shape"])


def flat(tensors):
    return [v for t in tensors for v in t.flatten().tolist()]


def repeat(call):
    module = eval(call["Module"], {**vars(nn), **globals()}).train(call["Training"])
    module.kept = torch.tensor(call["Y"]) != 0
    own = {
        name.replace("parametrizations.", "").replace(".original", "").replace(".0._", "_"): tensor
        for name, tensor in [*module.named_parameters(), *module.named_buffers()]
    }
    x = torch.zeros(call["Input"], requires_grad=True)
    own["x"] = x
    with torch.no_grad():
        for name, value in [*split(call["X"], call["Blocks"]), *split(call["State"], call["Buffers"])]:
            assert own[name].shape == value.shape, name
            own[name].copy_(value)
    if call["Indices"]:
        x = torch.tensor(call["Indices"]).long().view(call["Input"])

    names, directions = zip(*split(call["V"], call["Blocks"]))
    variables = [own[name] for name in names]
    y = module(x).flatten()
    gradient = torch.autograd.grad((y + torch.tensor(call["Phases"])).sin().sum(), variables, create_graph=True)
    jvp = torch.autograd.grad(gradient, variables, directions)  # a Hessian is symmetric
    state = [own[name] for name, _ in split(call["State"], call["Buffers"])]
    return {"Value": flat([y]), "Gradient": flat(gradient), "JVP": flat(jvp), "State": flat(state)}


json.dump([repeat(call) for call in json.load(sys.stdin)], sys.stdout)
