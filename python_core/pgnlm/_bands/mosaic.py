"""One image from several on one grid: the frames of a pass, or optical views with clouds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.scene import Reader
from pgnlm._basics.windows import Window


@dataclass(frozen=True)
class FirstWithData:
    """Each pixel is that of the first image that has it. An average would change its looks."""

    shape: tuple[int, int]
    images: Sequence[Reader]

    def read(self, window: Window) -> NDArray[Any]:
        planes = self.images[0].read(window)
        for image in self.images[1:]:
            if (has_data := np.isfinite(planes).all(axis=0)).all():
                break
            planes = np.where(has_data, planes, image.read(window))
        return planes
