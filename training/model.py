"""pgnlm-plus in PyTorch: the twin of `network.py` and `exchange.py`, with gradients."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import avg_pool2d, interpolate

from examples import Example
from passes import Passes
from pgnlm._methods.plus import design
from pgnlm._methods.plus.design import COVER, INPUTS, OFFSETS, TEXTURE

_CONTEXT = 32


class Batch(NamedTuple):
    """`inputs` is (examples, planes, rows, columns). The other images have flat planes."""

    inputs: Tensor
    marks: Tensor
    powers: Tensor
    guide: Tensor
    samples: Tensor
    truth: Tensor
    probe: Tensor
    emphasis: Tensor
    conditions: Tensor
    sizes: Tensor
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
            np.array(real),
        )
        return cls(*(torch.from_numpy(np.ascontiguousarray(array)) for array in arrays))


class Block(nn.Module):
    """A 3 x 3 convolution whose bias follows the scene's speckle, and a 1 x 1 one."""

    def __init__(self, inputs: int, width: int, outputs: int) -> None:
        super().__init__()
        self.wide = nn.Conv2d(inputs, width, 3, padding=1, bias=False)
        self.bias = nn.Linear(_CONTEXT, width)
        self.point = nn.Conv2d(width, outputs, 1)
        nn.init.kaiming_normal_(self.wide.weight, a=0.5)
        nn.init.kaiming_normal_(self.point.weight, a=0.5)

    def forward(self, planes: Tensor, context: Tensor) -> Tensor:
        return self.point(self.wide(planes).add_(self.bias(context)[..., None, None]).relu_())


class Filter(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        full, half, quarter, eighth = design.WIDTHS
        self.context = nn.Linear(design.CONDITIONS, _CONTEXT)
        self.down = nn.ModuleList(
            [
                Block(INPUTS, full, full),
                Block(full + INPUTS, half, half),
                Block(half + INPUTS, quarter, quarter),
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
            self.usual_bandwidths.weight *= 0.1
            start = torch.tensor([-1.0, -0.5, -2.3, -1.5, -2, -1.5, -0.5, -1, -2.3])
            self.usual_bandwidths.bias[:] = start.repeat(len(OFFSETS))

    def network(self, inputs: Tensor, context: Tensor) -> Tensor:
        inputs = inputs.contiguous(memory_format=torch.channels_last)
        skips = [self.down[0](inputs, context).relu_()]
        for block in self.down[1:3]:
            inputs = avg_pool2d(inputs, 2)
            skips.append(block(torch.cat([avg_pool2d(skips[-1], 2), inputs], 1), context).relu_())
        planes = self.down[3](avg_pool2d(skips[-1], 2), context)
        for block, skip in zip(self.up, reversed(skips), strict=True):
            planes = block(interpolate(planes, scale_factor=2).add_(skip), context)
        return planes

    def forward(self, batch: Batch) -> Tensor:
        context = self.context(batch.conditions).relu()
        outputs = self.network(batch.inputs, context).contiguous().flatten(2)
        cover, texture, controls, blend = outputs.split([COVER, TEXTURE, design.CONTROLS, 1], 1)
        span, whitened, mass = batch.powers.split(1, 1)
        level = span * (-blend).sigmoid() + whitened * blend.sigmoid()
        log_power, shape = batch.marks[:, :1], batch.marks[:, 1:]
        moving = torch.cat([cover, shape, texture, log_power, level, batch.samples * mass], 1)
        fixed = torch.cat([batch.guide, batch.emphasis[:, None] > 0, mass], 1)
        passes = len(OFFSETS), design.BANDWIDTHS
        mixing = self.bandwidths.weight.unflatten(0, passes)
        usual = self.usual_bandwidths(context).unflatten(1, passes)
        return Passes.apply(moving, controls, mixing, usual, fixed) / mass
