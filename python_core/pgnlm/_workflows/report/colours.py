"""Turns guide and ratio images into 8-bit pictures."""

import re

import numpy as np
from matplotlib import colormaps

from pgnlm._basics.matrices import Floats
from pgnlm._basics.stretch import NO_DATA, Picture, eight_bits, percentiles

RATIO_RANGE_DB = 10
_GUIDE_GAMMA = 0.6


def paint_guide(guide: Floats, first_band: str = "") -> Picture:
    """Show the guide in natural colour, as far as can be guessed. Cloud is left to saturate.

    Multispectral sensors start with blue, and a picture of three bands with red.
    """
    starts_blue = re.match(r"blue|b0?[12](\b|_)", first_band, re.IGNORECASE)
    starts_red = first_band.lower().startswith("red") or (len(guide) == 3 and not starts_blue)
    bands = [0, 0, 0] if len(guide) < 3 else [0, 1, 2] if starts_red else [2, 1, 0]
    darkest, dark, median, upper, high = percentiles(guide[bands], (0.5, 15, 50, 85, 99.5))
    high = np.where(upper > median, np.minimum(high, upper + 2 * (upper - dark)), high)
    black = (darkest - 0.03 * (high - darkest)).astype(np.float32)
    levels = np.maximum(guide[bands] - black[:, None, None], 0) ** _GUIDE_GAMMA
    return eight_bits(levels, np.zeros(3), (high - black) ** _GUIDE_GAMMA, np.isnan(guide[0]))


def paint_ratio(ratio: Floats) -> Picture:
    """Red where the filter took power away, blue where it added some."""
    level = 0.5 + 5 * np.log10(ratio) / RATIO_RANGE_DB
    picture: Picture = colormaps["RdBu_r"](level, bytes=True)[..., :3]
    picture[np.isnan(ratio)] = NO_DATA
    return picture
