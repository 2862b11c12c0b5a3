"""Radar whose bands have no names: their order tells the channels."""

import weakref
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from pgnlm._bands import Band, RadarReader
from pgnlm._bands.account import remarks
from pgnlm._bands.names import power_unit
from pgnlm._basics.arrays import mode_of_channels, scene_of_arrays
from pgnlm._basics.parameters import Settings
from pgnlm._basics.scene import Reader, Scene
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.product import Grid, Product, Source

_FILTERED: dict[int, str] = {}


def product_of_array(array: Any, source: Source, input_matrix: str | None) -> Product:
    if source.radar_bands:
        raise InputError("--radar-bands needs bands with names", "index the array instead")
    scene = scene_of_arrays(array, None, input_matrix)
    plain = Product(scene, Grid(scene.shape), filtered_by=_filtered_by(array))
    if scene.mode.kind != "intensity":
        if source.radar_unit:
            raise InputError(f"--radar-unit is for bands of power, not for {scene.mode}")
        return plain
    bands = [
        Band(f"channel {name}", partial(_plane, scene.radar, index))
        for index, name in enumerate(scene.mode.channels)
    ]
    return _in_its_unit(bands, plain.grid, source) or plain


def note_filtered(array: Any, settings: Settings) -> None:
    """Remember a result's array while it lives, since numpy cannot label it."""
    if not settings.is_copy:
        _FILTERED[id(array)] = settings.method
        weakref.finalize(array, _FILTERED.pop, id(array), None)


def _filtered_by(array: Any) -> str:
    """The method that made the array, or the one that it is a view of."""
    return _FILTERED.get(id(array)) or _FILTERED.get(id(getattr(array, "base", None)), "")


def product_of_bands(bands: Sequence[Band], grid: Grid, source: Source) -> Product:
    return _in_its_unit(bands, grid, source) or _product(_reader(bands, grid), grid)


def _in_its_unit(bands: Sequence[Band], grid: Grid, source: Source) -> Product | None:
    """None if no unit is stated and the values are not dB: an array is then linear power."""
    radar = _reader(bands, grid)
    if radar.mode.kind != "intensity":
        return None
    units = tuple(source.radar_unit or power_unit(replace(band, name="")) for band in bands)
    radar = replace(radar, units=units, unit_is_users=bool(source.radar_unit))
    if any(units):
        return _product(radar.checked(), grid)
    with suppress(InputError):
        if "db" in (radar := radar.checked()).units:
            return _product(radar, grid)
    return None


def _reader(bands: Sequence[Band], grid: Grid) -> RadarReader:
    mode = mode_of_channels((*grid.shape, len(bands)), bands[0].is_complex)
    return RadarReader(grid.shape, mode, tuple((band,) for band in bands))


def _product(radar: RadarReader, grid: Grid) -> Product:
    doubts, notes = remarks(radar)
    return Product(Scene(radar.mode, radar), grid, warnings=tuple(doubts), notes=tuple(notes))


def _plane(reader: Reader, index: int, window: Window) -> Any:
    return reader.read(window)[index]
