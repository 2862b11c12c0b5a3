"""The colours of a picture of change: its date, and its size in each channel, on grey ground."""

from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from pgnlm._basics.matrices import Floats
from pgnlm._basics.stretch import Picture
from pgnlm._formats.write.layout import Layout

_FULL_COLOUR = 6  # dB
_EARLY_TO_LATE = [(70, 40, 190), (0, 160, 230), (40, 190, 70), (255, 215, 0), (235, 40, 30)]
_LOSS_TO_GAIN = [(190, 0, 30), (250, 140, 60), (255, 250, 200), (90, 180, 235), (20, 50, 190)]
_DARKEST, _BRIGHTEST = 70, 190  # Mid greys, beside which all those colours show.
_KEY_HEIGHT, _BAR_HEIGHT, _GAP = 38, 14, 6


def is_change(layout: Layout) -> bool:
    return layout.provenance.get("output") == "change"


def panel_count(layout: Layout) -> int:
    return 1 + len(_sizes(layout))


def drawn(layout: Layout, planes: Floats) -> Floats:
    """Planes that may be averaged: the ground, `changed`, the date's colour, and the sizes."""
    band = dict(zip(layout.bands, planes, strict=True))
    colours = np.moveaxis(_date_colours(layout, band["when"]), -1, 0) * band["changed"]
    sizes = [band[name] for name in _sizes(layout)]
    return np.stack([band["span_db"], band["changed"], *colours, *sizes], dtype=np.float32)


def paint(
    layout: Layout, image: Floats, limits: tuple[float, float]
) -> tuple[dict[str, Picture], str]:
    """The panels by their titles, and their meaning. `image` holds means of `drawn`."""
    ground, share = np.nan_to_num(image[:2, ..., None])
    grey = np.interp(ground, limits, (_DARKEST, _BRIGHTEST))
    of_changed = np.moveaxis(np.nan_to_num(image[2:]), 0, -1) / np.maximum(share, 1e-6)
    colours = {"First date after the change": of_changed[..., :3]}
    for index, name in enumerate(_sizes(layout), 3):
        title = f"Change of {name.removeprefix('change_').upper().replace('CHANNEL_', 'channel ')}"
        colours[title] = _ramp(_LOSS_TO_GAIN, (of_changed[..., index] / _FULL_COLOUR + 1) / 2)
    # By the root, so that a small change still shows in a reduced picture.
    pictures = {
        title: np.rint(grey + np.sqrt(share) * (own - grey)).astype(np.uint8)
        for title, own in colours.items()
    }
    dates = _dates(layout)
    when = f"violet for {dates[1]} to red for {dates[-1]}" if dates[2:] else f"red for {dates[1]}"
    return pictures, (
        f"Grey: the mean span, {limits[0]:g} to {limits[1]:g} dB. Date of a change: {when}. "
        f"Size: red for -{_FULL_COLOUR} dB to blue for +{_FULL_COLOUR} dB."
    )


def with_key(sheet: Image.Image, layout: Layout) -> Image.Image:
    """With a bar of the dates and one of the sizes below."""
    keyed = Image.new("RGBA", (sheet.width, sheet.height + 2 * _KEY_HEIGHT + _GAP), "white")
    keyed.paste(sheet)
    dates, steps = _dates(layout), np.arange(-_FULL_COLOUR, _FULL_COLOUR + 1)
    sizes = [f"{step:+d} dB" if step else "0" for step in steps]
    _bar(keyed, sheet.height + _GAP, _date_colours(layout, np.arange(1, len(dates))), dates[1:])
    colours = _ramp(_LOSS_TO_GAIN, np.linspace(0, 1, len(steps)))
    _bar(keyed, sheet.height + _GAP + _KEY_HEIGHT, colours, sizes)
    return keyed


def _bar(image: Image.Image, top: int, colours: Any, names: list[str]) -> None:
    """A swatch for each colour, and as many names as have room."""
    pen, font = ImageDraw.Draw(image), ImageFont.load_default(12)
    width, free = (image.width - 2 * _GAP) / len(names), 0.0
    for index, (colour, name) in enumerate(zip(colours, names, strict=True)):
        left, length = _GAP + index * width, pen.textlength(name, font)
        pen.rectangle((left, top, left + width, top + _BAR_HEIGHT), tuple(map(round, colour)))
        start = left + max(width - length, 0) / 2
        if free <= start <= image.width - length:
            pen.text((start, top + _BAR_HEIGHT + 2), name, "black", font)
            free = start + length + _GAP


def _dates(layout: Layout) -> list[str]:
    return list(layout.provenance["change"]["dates"])


def _sizes(layout: Layout) -> list[str]:
    return [name for name in layout.bands if name.startswith("change_")]


def _date_colours(layout: Layout, when: Any) -> Any:
    last = len(_dates(layout)) - 1
    return _ramp(_EARLY_TO_LATE, 1 - (last - when) / max(last - 1, 1))


def _ramp(colours: list[tuple[int, int, int]], position: Any) -> Any:
    """(..., 3), for positions from 0 to 1."""
    stops = np.linspace(0, 1, len(colours))
    return np.stack([np.interp(position, stops, own) for own in np.transpose(colours)], axis=-1)
