"""A colour picture. Its stretch needs the whole scene, so tiles go to raw files first."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from PIL.PngImagePlugin import PngInfo

from pgnlm._basics.matrices import Floats, c3_to_t3
from pgnlm._basics.scene import Mode
from pgnlm._basics.stretch import PAULI_COLOURS, Picture, Stretch, eight_bits
from pgnlm._basics.windows import Window
from pgnlm._formats.write import change_picture
from pgnlm._formats.write.layout import Layout, parse_record
from pgnlm._formats.write.raw import CopyingWriter

LARGEST_SIDE = 2048

_TAG = "PGNLM"
_TITLE_HEIGHT, _TITLE_WIDTH, _GAP = 24, 240, 6
_PIXELS_READ = 1 << 18
_PIXELS_FOR_LIMITS = 1 << 20


class _Panel(NamedTuple):
    title: str
    colours: Picture
    empty: Any


class PngWriter(CopyingWriter):
    """One image is drawn pixel for pixel. Several dates or features become titled panels."""

    is_folder = False
    zero_for_no_data = False
    has_time_axis = True

    @classmethod
    def provenance(cls, path: Path) -> dict[str, Any] | None:
        return parse_record(_texts(path).get(_TAG, ""))

    @classmethod
    def written(cls, path: Path) -> set[Path]:
        return (
            set()
            if cls.provenance(path) is None
            else {path, *filter(Path.is_file, [_sidecar(path)])}
        )

    @classmethod
    def seal(cls, path: Path) -> None:
        """The text is the mark."""

    def claims(self) -> list[Path]:
        return [_sidecar(self.path)]

    def finish(self) -> None:
        layout = self.layout
        dates = [f"{t:%Y-%m-%d}" if t else f"date {n}" for n, t in enumerate(layout.times, 1)]
        in_colour = layout.kind != "bands" or len(layout.bands) == 3
        count = (len(dates) or 1) * (1 if in_colour else len(layout.bands))
        paint = _paint_features if layout.kind == "bands" else _paint_radar
        if is_change := change_picture.is_change(layout):
            count, paint = change_picture.panel_count(layout), _paint_change
        across = 3 if is_change and count == 3 else math.ceil(math.sqrt(count))
        step = math.ceil(max(layout.grid.shape) * across / LARGEST_SIDE)
        images = [self._reduced(date, step) for date in range(len(dates) or 1)]
        panels, stretch = paint(layout, images, dates or [""])
        if step > 1:
            stretch += f" A pixel is the mean of {step} x {step}."
        texts = PngInfo()
        texts.add_text("Description", stretch)
        texts.add_text(_TAG, layout.record())
        sheet = _sheet(panels, across)
        sheet = change_picture.with_key(sheet, layout) if is_change else sheet
        sheet.save(self.path, "PNG", pnginfo=texts)
        if len(panels) == 1 and layout.grid.transform is not None:
            _sidecar(self.path).write_bytes(tostring(_place(layout, step)))

    def _reduced(self, date: int, step: int) -> Floats:
        """The planes that are drawn, as means of squares of `step` pixels."""
        shape, files = self.layout.grid.shape, self.files_of(date)[: len(self.layout.bands)]
        reduced = None
        side = step * max(math.isqrt(_PIXELS_READ) // step, 1)
        for window in Window.whole(shape).tiles(side):
            # Mapped anew each time, so that the pages that were read do not stay in memory.
            planes = [
                np.array(np.memmap(file, self.dtype, "r", shape=shape)[window.slices])
                for file in files
            ]
            means = _means(_drawn(self.layout, np.stack(planes)), step)
            if reduced is None:
                reduced = np.empty((len(means), *(-(-n // step) for n in shape)), np.float32)
            cells = Window(window.row // step, window.col // step, *means.shape[1:])
            reduced[(slice(None), *cells.slices)] = means
        assert reduced is not None
        return reduced


def stretch_of(path: Path) -> str:
    """What the colours of a picture of ours stand for."""
    return _texts(path).get("Description", "")


def _sidecar(path: Path) -> Path:
    """Where GDAL looks for a picture's place on the map."""
    return path.with_name(f"{path.name}.aux.xml")


def _texts(path: Path) -> dict[Any, str]:
    try:
        with Image.open(path, formats=["PNG"]) as image:
            return {key: text for key, text in image.info.items() if isinstance(text, str)}
    except (OSError, ValueError, Image.DecompressionBombError):
        return {}


def _drawn(layout: Layout, planes: Floats) -> Floats:
    """Of a matrix, the powers that `_powers` names."""
    if change_picture.is_change(layout):
        return change_picture.drawn(layout, planes)
    if layout.kind in ("C3", "T3"):
        return (c3_to_t3(planes) if layout.kind == "C3" else planes)[[5, 8, 0]]
    return planes[[0, 3]] if layout.kind == "C2" else planes


def _powers(layout: Layout) -> tuple[str, ...]:
    if layout.kind in ("C3", "T3"):
        return PAULI_COLOURS
    if layout.kind == "intensity":
        return tuple(re.sub(r"^Intensity_(?=\D)", "", name) for name in layout.bands)
    named = layout.channels and not layout.channels[0].isdigit()
    return layout.channels if named else ("C11", "C22")


def _means(planes: Floats, step: int) -> Floats:
    known = np.isfinite(planes)
    sums, counts = np.where(known, planes, 0), known.astype(np.float32)
    for axis in (1, 2):
        starts = np.arange(0, planes.shape[axis], step)
        sums, counts = np.add.reduceat(sums, starts, axis), np.add.reduceat(counts, starts, axis)
    return np.asarray(sums / np.where(counts > 0, counts, np.nan), np.float32)


def _paint_radar(
    layout: Layout, images: list[Floats], dates: list[str]
) -> tuple[list[_Panel], str]:
    names = _powers(layout)
    if len(names) == 2 and names[0] in ("HV", "VH"):
        names, images = names[::-1], [image[::-1] for image in images]
    stretch = Stretch.fit(_thinned(images), Mode("intensity", names)).rounded()
    panels = [
        _Panel(date, stretch.paint(image), np.isnan(image[0]))
        for date, image in zip(dates, images, strict=True)
    ]
    return panels, str(stretch)


def _paint_features(
    layout: Layout, images: list[Floats], dates: list[str]
) -> tuple[list[_Panel], str]:
    """Three features are red, green and blue. Of any other number, each is grey."""
    limits, words = [], []
    for index, name in enumerate(layout.bands):
        unit = layout.unit(name)
        if unit == "intensity":
            unit = "dB"
            for image in images:
                image[index] = 10 * np.log10(np.where(image[index] > 0, image[index], np.nan))
        values = _thinned([image[index : index + 1] for image in images])
        limits.append(_limits(values[np.isfinite(values)]))
        words.append(f"{name}, {limits[-1][0]:g} to {limits[-1][1]:g} {unit}".strip())
    low, high = np.array(limits).T

    def panel(title: str, image: Floats, shown: list[int]) -> _Panel:
        empty = np.isnan(image[shown]).all(axis=0)
        return _Panel(
            title.strip(), eight_bits(image[shown], low[shown], high[shown], empty), empty
        )

    dated = list(zip(dates, images, strict=True))
    if len(words) == 3:
        said = zip(("Red", "Green", "Blue"), words, strict=True)
        stretch = " ".join(f"{colour}: {text}." for colour, text in said)
        return [panel(date, image, [0, 1, 2]) for date, image in dated], stretch
    panels = [
        panel(f"{date} {text}", image, [index] * 3)
        for date, image in dated
        for index, text in enumerate(words)
    ]
    return panels, f"Black to white: {'; '.join(words)}."


def _paint_change(
    layout: Layout, images: list[Floats], dates: list[str]
) -> tuple[list[_Panel], str]:
    (image,), zoom = images, max(_TITLE_WIDTH // max(layout.grid.shape), 1)
    image = image.repeat(zoom, axis=1).repeat(zoom, axis=2)
    ground = _thinned([image[:1]])
    pictures, stretch = change_picture.paint(layout, image, _limits(ground[np.isfinite(ground)]))
    return [_Panel(title, own, np.isnan(image[0])) for title, own in pictures.items()], stretch


def _thinned(images: Sequence[Floats]) -> Floats:
    """Enough of all dates for their limits, side by side."""
    step = math.ceil(math.sqrt(len(images) * images[0][0].size / _PIXELS_FOR_LIMITS))
    return np.concatenate([image[:, ::step, ::step] for image in images], axis=2)


def _limits(values: Floats) -> tuple[float, float]:
    """The 1st and 99th percentiles, rounded outwards so that they can be stated exactly."""
    low, high = np.percentile(values, (1, 99)).tolist() if values.size else (0, 1)
    unit = 10.0 ** (math.floor(math.log10(max(high - low, 1e-3))) - 1)
    return math.floor(low / unit) * unit, (math.floor(high / unit) + 1) * unit


def _sheet(panels: list[_Panel], across: int) -> Image.Image:
    """No data is transparent."""
    images = [Image.fromarray(panel.colours) for panel in panels]
    for image, panel in zip(images, panels, strict=True):
        if panel.empty.any():
            image.putalpha(Image.fromarray(~panel.empty))
    if len(images) == 1:
        return images[0]
    width, height = max(images[0].width, _TITLE_WIDTH) + _GAP, images[0].height + _TITLE_HEIGHT
    size = across * width + _GAP, math.ceil(len(images) / across) * height + _GAP
    sheet = Image.new("RGBA", size, "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(14)
    for index, (image, panel) in enumerate(zip(images, panels, strict=True)):
        left, top = index % across * width + _GAP, index // across * height
        pen.text((left, top + _GAP), panel.title, "black", font)
        sheet.paste(image, (left, top + _TITLE_HEIGHT))
    return sheet


def _place(layout: Layout, step: int) -> Element:
    a, b, c, d, e, f = map(float, layout.grid.transform or ())
    root = Element("PAMDataset")
    if layout.grid.crs:
        SubElement(root, "SRS").text = layout.grid.crs
    numbers = c, a * step, b * step, f, d * step, e * step
    SubElement(root, "GeoTransform").text = ", ".join(map(str, numbers))
    return root
