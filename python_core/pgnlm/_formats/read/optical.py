"""Sentinel-2 and Landsat products as downloaded, in reflectance, with their cloud masks."""

import re
from dataclasses import replace
from pathlib import Path

from pgnlm._bands import listed
from pgnlm._errors import InputError
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.package import Package
from pgnlm._formats.read.text import HEADER_BYTES, XML_BYTES, decode, number, parse_xml

# In the order of band_id in the metadata.
_MSI_BANDS = ("B1", "B2", "B3", "B4", "B5", "B6", "B7", "B8", "B8A", "B9", "B10", "B11", "B12")
_MSI_IMAGE = re.compile(r"GRANULE/[^/]+/IMG_DATA/.*_(B\d[\dA]|SCL)(_\d\dm)?\.jp2$")
_MSI_METADATA = re.compile(r"(^|/)MTD_MSIL(1C|2A)\.xml$")
_LANDSAT_METADATA = re.compile(r"_MTL\.txt$", re.IGNORECASE)
_LANDSAT_IMAGE = re.compile(r"_((?:SR_)?B(\d+)|QA_PIXEL)\.TIFF?", re.IGNORECASE)


def is_metadata(path: Path) -> bool:
    return bool(_MSI_METADATA.search(path.name) or _LANDSAT_METADATA.search(path.name))


def open_optical(path: Path) -> Dataset | None:
    """From a folder, an archive or the metadata file. None if it is neither sensor's product."""
    root = path.parent if is_metadata(path) else path
    inside = ("MTD_*", "GRANULE/*/*_DATA/**/*.jp2")
    package = Package.open(root, "*", *inside, *(f"*.SAFE/{pattern}" for pattern in inside))
    found = [path.name] if root != path else [n for n in package.sizes if is_metadata(Path(n))]
    if len(found) > 1:
        raise InputError(f"{path} holds several products ({listed(found)}): give one of them")
    if not found:
        return None
    opener = _open_sentinel_2 if _MSI_METADATA.search(found[0]) else _open_landsat
    dataset = opener(package, found[0])
    if not dataset.grids:
        raise InputError(f"{root / found[0]} has no images with it: copy the whole product")
    return dataset


def _open_sentinel_2(package: Package, metadata: str) -> Dataset:
    path = package.root / metadata
    root = parse_xml(package.read(metadata, XML_BYTES), path)
    tags = ("BOA_QUANTIFICATION_VALUE", "L2A_BOA_QUANTIFICATION_VALUE", "QUANTIFICATION_VALUE")
    text = next(filter(None, (root.findtext(f".//{tag}") for tag in tags)), None)
    if (quantification := number(text, "the quantification value", path)) <= 0:
        raise InputError(f"the quantification value in {path} must be above zero, not {text}")
    offsets = {  # From processing baseline 04.00.
        entry.get("band_id"): number(entry.text, tag, path)
        for tag in ("BOA_ADD_OFFSET", "RADIO_ADD_OFFSET")
        for entry in root.iter(tag)
    }
    images: dict[str, str] = {}
    for name in package.sizes:  # Sorted, so R10m comes before R20m and R60m.
        if match := _MSI_IMAGE.search(name):
            images.setdefault(match[1].replace("B0", "B"), name)
    dataset = Dataset(f"Sentinel-2 L{metadata[-6:-4]}", files=[package.file(metadata)])
    for index, name in enumerate(_MSI_BANDS):
        if name in images:
            offset = offsets.get(str(index), 0) / quantification
            _add(dataset, package, images[name], name, 1 / quantification, offset)
    if "SCL" in images:
        _add_masks(dataset, package, images["SCL"], "SCL")
    else:
        for name in package.sizes:
            if name.endswith("/MSK_CLASSI_B00.jp2"):
                _add_masks(dataset, package, name, "opaque_clouds", "cirrus_clouds")
    dataset.usual_bands = ("B2", "B3", "B4", "B8")
    return dataset


def _open_landsat(package: Package, metadata: str) -> Dataset:
    path = package.root / metadata
    values: dict[str, str] = {}
    for line in decode(package.read(metadata, HEADER_BYTES)).upper().splitlines():
        key, _, value = line.partition("=")
        # A Level-2 file gives its own factors first, then Level-1's under the same keys.
        values.setdefault(key.strip(), value.strip().strip('"'))
    sensor = values.get("SENSOR_ID", "")
    dataset = Dataset(f"Landsat {sensor}".strip(), files=[package.file(metadata)])
    scene = _LANDSAT_METADATA.sub("", metadata)
    for file in package.sizes:
        if not (file.startswith(scene) and (match := _LANDSAT_IMAGE.fullmatch(file, len(scene)))):
            continue
        if match[2] is None:
            _add_masks(dataset, package, file, "QA_PIXEL")
            continue
        # Thermal bands, and all those of old products, have only factors for radiance.
        kind = "REFLECTANCE" if f"REFLECTANCE_MULT_BAND_{match[2]}" in values else "RADIANCE"
        keys = (f"{kind}_{factor}_BAND_{match[2]}" for factor in ("MULT", "ADD"))
        scale, offset = (number(values.get(key), key, path) for key in keys)
        _add(dataset, package, file, match[1].upper(), scale, offset)
    numbers = "234567" if sensor.startswith("OLI") else "123457" if "TM" in sensor else ""
    dataset.usual_bands = tuple(f"B{digit}" for digit in numbers)
    return dataset


def _add(
    dataset: Dataset, package: Package, file: str, name: str, scale: float, offset: float
) -> None:
    raster = package.raster(file)
    band = replace(raster.bands()[0], name=name, scale=scale, offset=offset, no_data=0)
    dataset.grids[band] = raster.grid
    dataset.files.append(package.file(file))


def _add_masks(dataset: Dataset, package: Package, file: str, *names: str) -> None:
    raster = package.raster(file)
    for name, band in zip(names, raster.bands(), strict=False):
        dataset.grids[replace(band, name=name, is_flags=True)] = raster.grid
    dataset.files.append(package.file(file))
