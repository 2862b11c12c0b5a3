"""A GeoTIFF or another raster, or a folder of them, with a name for each band."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

from pgnlm._bands import Band, has_radar, listed
from pgnlm._bands.history import check_not_raw_bursts
from pgnlm._bands.meaning import CHANNELS, Channel
from pgnlm._bands.moments import moment_in
from pgnlm._bands.names import radar_meaning
from pgnlm._bands.orbits import Orbit
from pgnlm._errors import InputError
from pgnlm._formats.read import dimap
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.gdal import Raster
from pgnlm._formats.read.member import Member
from pgnlm._formats.read.missions.providers import label
from pgnlm._formats.read.tiff import snap_document

MOST_FILES = 200
# S1Tiling's and OPERA's. TIFFTAG_DATETIME is when the file was written.
_TIME_TAGS = ("ACQUISITION_DATETIME", "ZERO_DOPPLER_START_TIME")
_COUNTS = (
    "the complex channels are whole-number counts with no calibration: the result is in their "
    "units, and its matrix is right only if all of them share one scale"
)


def open_raster(path: Path | Member) -> Dataset:
    file = path if isinstance(path, Member) else Member(path)
    raster = file.raster()
    driver, tags = raster.file.driver, raster.file.tags()
    dataset = Dataset(driver.replace("GTiff", "GeoTIFF"), files=raster.files or [file.file])
    dataset.heed(tags.get("PGNLM"))
    if driver == "GTiff":
        with file.stream() as stream:
            root = snap_document(stream, file.path, file.size)
        if root is not None:
            return _from_snap(dataset, raster, root)
    bands = _named(raster)
    # A result is often named after its input, whose unit it does not share.
    if "PGNLM" not in tags:
        if any(isinstance(radar_meaning(band), Channel) for band in bands):
            names = (Path(name).name for name in (file.name, *raster.file.files))
            check_not_raw_bursts([*names, tags.get("TIFFTAG_IMAGEDESCRIPTION", "")])
        if found := label(file, raster, bands):
            bands, dataset.facts["product"] = found.bands, found.provider
            dataset.files = [*dataset.files, *found.files]
    if "int" in raster.file.dtypes[0]:
        bands = [replace(band, warning=_COUNTS) if _is_bare(band) else band for band in bands]
    time = next(filter(None, (moment_in(tags.get(key, "")) for key in _TIME_TAGS)), None)
    bands = [replace(band, time=time, orbit=Orbit.stated(tags)) for band in bands]
    dataset.grids = dict.fromkeys(bands, raster.grid)
    return dataset


def _is_bare(band: Band) -> bool:
    return band.meaning is None and band.scale == 1 and isinstance(radar_meaning(band), Channel)


def open_folder(paths: Sequence[Path | Member]) -> Dataset:
    """Each band's name gets its file's, since that is where channels and dates are told."""
    files = [path if isinstance(path, Member) else Member(path) for path in paths]
    if len(files) > MOST_FILES:
        raise InputError(
            f"{files[0].path.parent} holds {len(files)} rasters, and the limit is {MOST_FILES}",
            "put those of one image in a folder of their own",
        )
    if len(files) == 1:
        return open_raster(files[0])
    folder = Dataset("folder of rasters", is_one_product=False)
    parts = {file: open_raster(file) for file in files}
    results = [file for file, part in parts.items() if part.is_result]
    if results and any(has_radar(part.bands) and not part.is_result for part in parts.values()):
        names = listed(file.name for file in results)
        folder.warnings.append(f"left out, as earlier results of pgnlm: {names}")
        parts = {file: part for file, part in parts.items() if not part.is_result}
    for file, dataset in parts.items():
        stem = file.path.stem
        folder.is_result |= dataset.is_result
        folder.filtered_by = folder.filtered_by or dataset.filtered_by
        for band, grid in dataset.grids.items():
            name = band.name if stem in band.name else _joined(band, stem)
            folder.grids[replace(band, name=name)] = grid
        folder.files += dataset.files
        folder.facts |= dataset.facts
        if dataset.dimap is not None:
            dimap.check_document(dataset.dimap)
    return folder


def _joined(band: Band, stem: str) -> str:
    return f"{band.name}_{stem}" if radar_meaning(band) else f"{stem}_{band.name}"


def _named(raster: Raster) -> list[Band]:
    bands, stem = raster.bands(), raster.path.stem
    if len(bands) == 1:
        (band,) = bands
        is_unnamed = re.fullmatch(r"(band.?1)?", band.name, re.IGNORECASE)
        return [replace(band, name=stem) if is_unnamed else band]
    unnamed_pair = len(bands) == 2 and not any(band.name or band.is_complex for band in bands)
    if unnamed_pair and radar_meaning(replace(bands[0], name=stem)) and _could_be_i_and_q(raster):
        return [replace(b, name=f"{part}_{stem}") for part, b in zip("iq", bands, strict=True)]
    return [
        replace(band, name=band.name or _tagged_channel(raster, number) or f"band_{number}")
        for number, band in enumerate(bands, 1)
    ]


def _tagged_channel(raster: Raster, number: int) -> str:
    """GDAL's own tag for a channel. Its mission drivers set it too, but leave out calibration."""
    channel = str(raster.file.tags(number).get("POLARIMETRIC_INTERP", ""))
    return channel if channel in CHANNELS and raster.file.driver in ("GTiff", "VRT") else ""


def _could_be_i_and_q(raster: Raster) -> bool:
    """Both swing about zero, unlike an amplitude beside a phase, or two powers."""
    for index in (1, 2):
        values = raster.middle(index)
        values = values[(values != 0) & (values == values) & (values != raster.file.nodata)]
        if (
            values.size > 100
            and values.min() < values.max()
            and not 0.2 < (values < 0).mean() < 0.8
        ):
            return False
    return True


def _from_snap(dataset: Dataset, raster: Raster, root: Element) -> Dataset:
    bands, grid, path = raster.bands(), raster.grid, raster.path
    infos = dimap.stored_bands(root)
    if len(infos) != len(bands):  # SNAP's BigTIFF writer stores the virtual bands too.
        infos = root.findall("Image_Interpretation/Spectral_Band_Info")
    if len(infos) != len(bands):
        raise InputError(
            f"{path} has {len(bands)} bands, but SNAP's metadata in it lists {len(infos)}",
            "export it again",
        )
    # For an image in radar geometry, SNAP makes up a north-up transform from its corners.
    if root.find("Geoposition/IMAGE_TO_MODEL_TRANSFORM") is None:
        grid = replace(grid, crs=None, transform=None)
    dataset.format = "GeoTIFF from SNAP"
    for info, band in zip(infos, bands, strict=True):
        dataset.grids[dimap.describe_band(root, info, band.read, path)] = grid
    dimap.apply_document(dataset, root)
    return dataset
