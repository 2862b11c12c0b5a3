"""A GeoTIFF or another raster, or a folder of them, with a name for each band."""

import re
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import tifffile

from pgnlm._bands import Band
from pgnlm._bands.names import radar_meaning
from pgnlm._errors import InputError
from pgnlm._formats.product import Grid
from pgnlm._formats.read import dimap
from pgnlm._formats.read.dataset import Dataset, recorded_channels
from pgnlm._formats.read.gdal import Raster
from pgnlm._formats.read.text import XML_BYTES, check_size, parse_xml

MOST_FILES = 200
_SNAP_TAG = 65000
_SENTINEL_1_GRD = re.compile(r"s1[a-d]-\w+-grd-")


def open_raster(path: Path) -> Dataset:
    raster = Raster(path)
    dataset = Dataset(raster.file.driver.replace("GTiff", "GeoTIFF"), files=raster.files)
    dataset.polarisations = recorded_channels(raster.file.tags().get("PGNLM"))
    bands, grid = raster.bands(), raster.grid
    root = _snap_document(path) if raster.file.driver == "GTiff" else None
    if root is not None:
        bands = _described_by_snap(bands, root, path)
        dataset.format, dataset.dimap = "GeoTIFF from SNAP", root
        dataset.polarisations = dimap.polarisations(root)
        # For an image in radar geometry, SNAP makes up a north-up transform from its corners.
        if root.find("Geoposition/IMAGE_TO_MODEL_TRANSFORM") is None:
            grid = Grid(grid.shape)
    dataset.grids = dict.fromkeys(_named(bands, raster), grid)
    return dataset


def open_folder(paths: list[Path]) -> Dataset:
    """Each band's name gets its file's, since that is where channels and dates are told."""
    if len(paths) > MOST_FILES:
        raise InputError(
            f"{paths[0].parent} holds {len(paths)} rasters, and the limit is {MOST_FILES}: put "
            "those of one image in a folder of their own"
        )
    if len(paths) == 1:
        return open_raster(paths[0])
    folder = Dataset("folder of rasters", is_one_product=False)
    for path in paths:
        dataset = open_raster(path)
        for band, grid in dataset.grids.items():
            name = band.name if path.stem in band.name else _joined(band, path.stem)
            folder.grids[replace(band, name=name)] = grid
        folder.files += dataset.files
    return folder


def _joined(band: Band, stem: str) -> str:
    return f"{band.name}_{stem}" if radar_meaning(band) else f"{stem}_{band.name}"


def _named(bands: list[Band], raster: Raster) -> list[Band]:
    stem = raster.path.stem
    if len(bands) == 1:
        (band,) = bands
        unit = band.unit or ("amplitude" if _SENTINEL_1_GRD.match(stem) else "")
        name = stem if re.fullmatch(r"(band.?1)?", band.name, re.IGNORECASE) else band.name
        return [replace(band, name=name, unit=unit)]
    unnamed_pair = len(bands) == 2 and not any(band.name or band.is_complex for band in bands)
    if unnamed_pair and radar_meaning(replace(bands[0], name=stem)) and _could_be_i_and_q(raster):
        return [replace(b, name=f"{part}_{stem}") for part, b in zip("iq", bands, strict=True)]
    return [
        replace(band, name=band.name or f"band_{number}") for number, band in enumerate(bands, 1)
    ]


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


def _described_by_snap(bands: list[Band], root: Element, path: Path) -> list[Band]:
    infos = dimap.stored_bands(root)
    if len(infos) != len(bands):  # SNAP's BigTIFF writer stores the virtual bands too.
        infos = root.findall("Image_Interpretation/Spectral_Band_Info")
    if len(infos) != len(bands):
        raise InputError(
            f"{path} has {len(bands)} bands, but SNAP's metadata in it lists {len(infos)}: export "
            "it again"
        )
    return [
        dimap.describe_band(root, i, band.read, path) for i, band in zip(infos, bands, strict=True)
    ]


def _snap_document(path: Path) -> Element | None:
    """The DIMAP document in SNAP's private tag, which GDAL does not show."""
    try:
        with tifffile.TiffFile(path) as file:
            tag = file.pages.first.tags.get(_SNAP_TAG)
            if tag is None:
                return None
            check_size(path, tag.valuebytecount, XML_BYTES)
            # The bytes, since tifffile would decode them without heeding the XML's own encoding.
            file.filehandle.seek(tag.valueoffset)
            content = file.filehandle.read(tag.valuebytecount)
    except tifffile.TiffFileError as error:
        raise InputError(f"{path} has damaged TIFF tags ({error}): export it again") from None
    return parse_xml(content, path) if b"<Dimap_Document" in content[:1000] else None
