"""Tells the user how much the guide covers and how it lies."""

import math
from collections.abc import Sequence

from pgnlm._bands.inspection import inspect_guide
from pgnlm._bands.shift import Shift
from pgnlm._basics.scene import Scene
from pgnlm._errors import warn


def report_guide(
    scene: Scene,
    used: Sequence[float] | None = None,
    cure: str = "correct it with --guide-shift auto",
) -> dict[str, str]:
    """Warn of what only pixels can show, and return it as text.

    `used` is the shift that the method found and applies by itself. No other is then reported.
    """
    found = inspect_guide(scene)
    if found.cover_warning:
        warn(found.cover_warning)
    shift = found.shift if used is None else Shift(*used)
    fit = "not known: too few shared edges" if shift is None else f"fits best if moved {shift}"
    if shift is not None and math.hypot(*shift) > 1:
        harm = f"and a misplaced guide draws false edges: {cure}"
        warn(f"the guide {fit}, {harm if used is None else 'so the filter moves it there'}")
    return {"guide cover": found.cover_text, "guide shift": fit}
