"""pgnlm-plus in PyTorch: the twin of `network.py` and `exchange.py`, with gradients."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import linear

from examples import Example
from passes import Passes
from pgnlm._methods.plus import design
from pgnlm._methods.plus.design import INPUTS, OFFSETS
from pgnlm._methods.plus.inputs import PRESENT

_CONTEXT = 32


class Batch(NamedTuple):
    """`inputs` is (examples, planes, rows, columns). The other images have flat planes."""

    inputs: Tensor
    features: Tensor
    powers: Tensor
    guide: Tensor
    samples: Tensor
    truth: Tensor
    probe: Tensor
    emphasis: Tensor
    conditions: Tensor
    sizes: Tensor
    looks: Tensor
    real: Tensor

    @classmethod
    def of(cls, examples: list[Example]) -> "Batch":
        inputs, *images, emphasis, scenes, real = zip(*examples, strict=True)
        flat = [np.stack(image).reshape(len(image), len(image[0]), -1) for image in images]
        arrays = (
            np.stack(inputs),
            *flat,
            np.stack(emphasis).reshape(len(examples), -1),
            np.stack([scene.as_array() for scene in scenes]),
            np.array([scene.speckle.size for scene in scenes]),
            np.array([max(scene.speckle.looks, 1) for scene in scenes], np.float32),
            np.array(real),
        )
        return cls(*(torch.from_numpy(np.ascontiguousarray(array)) for array in arrays))

    def example(self, number: int) -> "Batch":
        return Batch(*(tensor[number : number + 1] for tensor in self))


class Block(nn.Module):
    """A 3 x 3 convolution whose bias follows the scene's speckle, and a 1 x 1 one.

    In a block that sees the inputs, the guide's fit adds a bias where the guide has data. Images
    are (examples, rows, columns, planes), which is the fastest order on a processor.
    """

    def __init__(self, inputs: int, width: int, outputs: int, sees_inputs: bool = False) -> None:
        super().__init__()
        self.wide = nn.Conv2d(inputs, width, 3, padding=1, bias=False)
        self.bias = nn.Linear(_CONTEXT, width)
        if sees_inputs:
            self.guided = nn.Linear(_CONTEXT, width)
        self.point = nn.Conv2d(width, outputs, 1)
        nn.init.kaiming_normal_(self.wide.weight, a=0.5)
        nn.init.kaiming_normal_(self.point.weight, a=0.5)

    def forward(self, planes: Tensor, context: Tensor, *guide: Tensor) -> Tensor:
        hidden = _planes_first(self.wide, planes)
        if guide:
            present, guide_context = guide
            both = torch.stack([self.bias(context), self.guided(guide_context)], 1)
            shares = torch.stack([torch.ones_like(present), present], -1).flatten(1, 2)
            hidden = torch.baddbmm(hidden.flatten(1, 2), shares, both).view_as(hidden)
        else:
            hidden = hidden + self.bias(context)[:, None, None]
        return linear(hidden.relu(), self.point.weight.flatten(1), self.point.bias)


def _planes_first(layer: Callable[[Tensor], Tensor], planes: Tensor) -> Tensor:
    return layer(planes.permute(0, 3, 1, 2)).permute(0, 2, 3, 1)


def _halved(planes: Tensor) -> Tensor:
    return _planes_first(nn.AvgPool2d(2), planes)


class Filter(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        full, half, quarter, eighth = design.WIDTHS
        self.context = nn.Linear(design.CONDITIONS, _CONTEXT)
        self.guide_context = nn.Linear(design.CONDITIONS + design.GUIDE_CONDITIONS, _CONTEXT)
        self.down = nn.ModuleList(
            [
                Block(INPUTS, full, full, True),
                Block(full + INPUTS, half, half, True),
                Block(half + INPUTS, quarter, quarter, True),
                Block(quarter, eighth, quarter),
            ]
        )
        self.up = nn.ModuleList(
            [
                Block(quarter, quarter, half),
                Block(half, half, full),
                Block(full, full, design.OUTPUTS),
            ]
        )
        count = len(OFFSETS) * design.BANDWIDTHS
        self.bandwidths = nn.Linear(design.CONTROLS, count, bias=False)
        self.usual_bandwidths = nn.Linear(_CONTEXT, count)
        with torch.no_grad():
            self.up[-1].point.weight *= 0.2
            self.up[-1].point.bias[-4:] = torch.tensor([0.5, 0.3, 0, 0])
            self.usual_bandwidths.weight *= 0.1
            start = torch.tensor([-1.0, -0.5, -2.3, -1.5, -2, -1.5, -0.5, -1, -2.3])
            self.usual_bandwidths.bias[:] = start.repeat(len(OFFSETS))

    def network(self, inputs: Tensor, context: Tensor, guide_context: Tensor) -> Tensor:
        inputs = inputs.permute(0, 2, 3, 1).contiguous()
        skips = [self.down[0](inputs, context, inputs[..., PRESENT], guide_context).relu()]
        for block in self.down[1:3]:
            inputs = _halved(inputs)
            planes = torch.cat([_halved(skips[-1]), inputs], 3)
            skips.append(block(planes, context, inputs[..., PRESENT], guide_context).relu())
        planes = self.down[3](_halved(skips[-1]), context)
        for block, skip in zip(self.up, reversed(skips), strict=True):
            planes = block(_planes_first(nn.Upsample(scale_factor=2), planes) + skip, context)
        return planes.permute(0, 3, 1, 2)

    def forward(self, batch: Batch) -> tuple[Tensor, Tensor]:
        """The network's outputs, and each pass's usual bandwidths."""
        context = self.context(batch.conditions[:, : design.CONDITIONS]).relu()
        guide_context = self.guide_context(batch.conditions).relu()
        outputs = self.network(batch.inputs, context, guide_context).contiguous().flatten(2)
        return outputs, self.usual_bandwidths(context)

    def estimate(self, batch: Batch, outputs: Tensor, usual: Tensor) -> tuple[Tensor, Tensor]:
        """The estimate, and the variance of its log powers."""
        parts = outputs.split(design.OUTPUT_SIZES, 1)
        classes, texture, controls, blend, gates, errors = parts
        span, whitened, mass, predictions = batch.powers.split([1, 1, 1, 2], 1)
        log_modulation = (gates.clamp(0, 2) * predictions).sum(1, keepdim=True).clamp(-3, 3)
        power = (span * (-blend).sigmoid() + whitened * blend.sigmoid()) * (-log_modulation).exp()
        log_power = batch.features[:, :1] - batch.looks.sqrt()[:, None, None] * log_modulation
        shape = batch.features[:, 1:]
        moving = torch.cat([classes, shape, texture, log_power, power, batch.samples * mass], 1)
        fixed = torch.cat([batch.guide, batch.emphasis[:, None] > 0, mass], 1)
        passes = len(OFFSETS), design.BANDWIDTHS
        mixing = self.bandwidths.weight.unflatten(0, passes)
        usual = usual.unflatten(1, passes)
        estimate, noise = Passes.apply(moving, controls, mixing, usual, log_modulation, fixed)
        of_noise, of_smoothing = (2 * errors.clamp(-8, 8)).exp().unbind(1)
        variance = (
            of_noise * noise.square() + design.USUAL_SMOOTHING * of_smoothing
        ) / batch.looks[:, None]
        return estimate / mass, variance
