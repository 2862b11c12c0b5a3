"""The classes of a map: their names, their values and their colours."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps

from pgnlm._errors import warn

Colour = tuple[int, ...]

MOST_CLASSES = 64
# A GeoTIFF's colour table ends at 65535, and one value must be left for no data.
LARGEST_VALUE = 65534
_WHOLE_NUMBER = re.compile(r"(-?[0-9]{1,18})(\.0*)?")


class MapClass(NamedTuple):
    name: str
    value: int
    colour: Colour


def legend_of(names: Sequence[str], colours: Mapping[int, Colour]) -> tuple[MapClass, ...]:
    """Whole numbers keep their values, and their `colours` if they have any. Names count from 1."""
    numbers = [int(name) for name in names if _WHOLE_NUMBER.fullmatch(name)]
    if len(numbers) == len(names) and not all(0 <= each <= LARGEST_VALUE for each in numbers):
        warn(
            f"a map holds values from 0 to {LARGEST_VALUE}, so its classes count from 1 and "
            "have the labels as their names"
        )
        numbers = []
    values = numbers if len(numbers) == len(names) else range(1, len(names) + 1)
    return tuple(
        MapClass(name, value, colours.get(value, usual)[:3])
        for name, value, usual in zip(names, values, palette(len(names)), strict=True)
    )


def palette(count: int) -> list[Colour]:
    if count <= 20:
        # The ten strong colours, then their pale twins.
        colours = colormaps["tab20"](np.r_[0:20:2, 1:20:2][:count], bytes=True)
    else:
        colours = colormaps["turbo"].resampled(count)(np.arange(count), bytes=True)
    return [tuple(colour[:3]) for colour in colours.tolist()]


def class_names(typed: Iterable[Any]) -> list[str]:
    """The class of each label, or "" if it is empty. A class typed in two ways gets one name."""
    spellings: dict[str, dict[str, None]] = {}
    keys = []
    for label in typed:
        name = _tidied(label)
        keys.append(class_key(name))
        spellings.setdefault(keys[-1], {})[name] = None
    for names in spellings.values():
        if len(names) > 1:
            warn(f"the labels {' and '.join(map(repr, names))} are taken as one class")
    return [next(iter(spellings[key])) for key in keys]


def class_key(name: str) -> str:
    """What the spellings of one class have in common."""
    number = _WHOLE_NUMBER.fullmatch(name)
    return str(int(number[1])) if number else name.casefold()


def in_order(names: Iterable[str]) -> list[str]:
    return sorted(set(names), key=lambda name: (len(name) if name.isdigit() else 0, name))


def _tidied(label: Any) -> str:
    """Without the differences that cannot be seen, and with 1.0 as 1."""
    if label is None or (isinstance(label, float) and not np.isfinite(label)):
        return ""
    text = " ".join(unicodedata.normalize("NFC", str(label)).split())
    text = "".join(c for c in text if unicodedata.category(c) not in ("Cc", "Cf", "Cs")).strip()
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] if number else text
