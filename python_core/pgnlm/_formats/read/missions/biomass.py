"""BIOMASS level 1: the amplitude of beta0 in one GeoTIFF and, unless detected, phase in another."""

import io
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pgnlm._bands import Band
from pgnlm._bands.meaning import CHANNELS, Channel, Power
from pgnlm._basics.matrices import Complexes
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.member import Member
from pgnlm._formats.read.missions.tables import Table
from pgnlm._formats.read.polar_form import read_polar
from pgnlm._formats.read.text import XML_BYTES, number

if TYPE_CHECKING:
    from pgnlm._formats.read.gdal import Raster

_FILL = -9999
_AXES = ("relativeAzimuthTime", "slantRangeTime")
# A stack's product (STA) has the second. Its table and its times there are on the primary's grid.
_ANNOTATIONS = ("annotation", "annotation_coregistered")


def open_biomass(amplitudes: Member) -> Dataset:
    """From measurement/*_i_abs.tiff."""
    stem = amplitudes.name[: amplitudes.name.lower().rindex("_i_abs")]
    raster = amplitudes.raster()
    channels, why = _channels(raster)
    stored = [replace(band, no_data=band.no_data or _FILL) for band in raster.bands()]
    dataset = Dataset("BIOMASS level 1", files=[amplitudes.file], is_one_product=False)
    if "_dgm_" in stem.lower():
        dataset.facts["calibration"] = "beta nought"
        for name, band in zip(channels, stored, strict=True):
            power = Power(name, "amplitude", why, "beta0")
            dataset.grids[replace(band, name=f"Beta0_{name}", meaning=power)] = raster.grid
        return dataset
    phase_file = amplitudes.needed("", f"{stem}_i_phase{amplitudes.path.suffix}")
    phases = phase_file.raster()
    if (phases.grid.shape, _channels(phases)[0]) != (raster.grid.shape, channels):
        raise InputError(
            f"{phase_file.path} differs from {amplitudes.name} in its size or its channels",
            "give the BIOMASS product as it was delivered",
        )
    dataset.files.append(phase_file.file)
    table, scale_why = _sigma0_table(amplitudes, stem, raster.grid.shape, dataset.files)
    dataset.facts["calibration"] = "sigma nought" if table else "beta nought"
    for name, amplitude, phase in zip(channels, stored, phases.bands(), strict=True):
        read = partial(_read, amplitude, replace(phase, no_data=phase.no_data or _FILL), table)
        meaning = Channel(name, "complex", why)
        band = Band(name, read, is_complex=True, meaning=meaning, scale_why=scale_why)
        dataset.grids[band] = raster.grid
    return dataset


def _channels(raster: "Raster") -> tuple[list[str], str]:
    file = raster.file
    said = (
        ([file.tags(n).get("POLARIMETRIC_INTERP", "") for n in file.indexes], "by its own tag"),
        (file.tags().get("PolarisationsSequence", "").split(), "by the file's tag"),
        (list(CHANNELS[:4]), "by BIOMASS's order of bands"),
    )
    for channels, why in said:
        if len(set(channels) & set(CHANNELS)) == len(channels) == file.count:
            return channels, why
    raise InputError(
        f"{raster.path} has {file.count} bands and does not name their channels",
        "give the BIOMASS product as it was delivered",
    )


def _read(amplitude: Band, phase: Band, table: Table | None, window: Window) -> Complexes:
    values = read_polar(amplitude, phase, window)
    return values * np.sqrt(table.read(window)) if table else values


def _sigma0_table(
    image: Member, stem: str, shape: tuple[int, int], files: list[Path]
) -> tuple[Table | None, str]:
    """The table multiplies the power. The files that are read join `files`."""
    found = [file for folder in _ANNOTATIONS for file in image.near(f"../{folder}/{stem}_lut.nc")]
    if not found:
        return None, "beta0 as stored, since the product has no *_lut.nc"
    import h5py

    file = found[0]
    notes = file.near(f"{stem}_annot.xml")
    files += [each.file for each in (file, *notes)]
    try:
        with h5py.File(io.BytesIO(file.read(XML_BYTES)) if file.archive else file.path) as tables:
            values = tables["radiometry/sigmaNought"]
            down, across = (tables.get(f"{name}RGC", tables.get(name)) for name in _AXES)
            if notes and down is not None and across is not None:
                axes, pixels = (down, across), _times(notes[0], shape)
                return Table.between(values, axes, pixels, file.path), f"sigma0 by {file.name}"
            table = Table.stretched(values, shape, file.path)
            return table, f"sigma0 by {file.name}, stretched over the image for want of its times"
    except (OSError, KeyError, ValueError) as error:
        raise InputError(
            f"{file.path} gives no usable radiometry/sigmaNought ({error}): replace it, or remove "
            "it to filter beta0"
        ) from None


def _times(notes: Member, shape: tuple[int, int]) -> tuple[Any, Any]:
    """Of each row, from the first, and of each column."""
    root = notes.xml()
    line, first, sample = (
        number(root.findtext(f"sarImage/{tag}"), tag, notes.path)
        for tag in ("azimuthTimeInterval", "firstSampleSlantRangeTime", "rangeTimeInterval")
    )
    return line * np.arange(shape[0]), first + sample * np.arange(shape[1])
