"""Sentinel-2 and Landsat products as downloaded, in reflectance, with their cloud masks."""

import re
from dataclasses import replace
from pathlib import Path

from pgnlm._bands import listed, quality
from pgnlm._bands.meaning import CloudMask, Meaning, Optical, Other
from pgnlm._bands.optical_names import LANDSAT_OLI, LANDSAT_TM, SENTINEL_2, Sensor
from pgnlm._errors import InputError
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.package import Package
from pgnlm._formats.read.text import HEADER_BYTES, XML_BYTES, decode, number, parse_xml

NO_CLOUD_MASK = "cloud mask"

# In the order of band_id in the metadata.
_MSI_BANDS = ("B1", "B2", "B3", "B4", "B5", "B6", "B7", "B8", "B8A", "B9", "B10", "B11", "B12")
_MSI_IMAGE = re.compile(r"GRANULE/[^/]+/IMG_DATA/.*_(B\d[\dA]|SCL)(_\d\dm)?\.jp2$")
_MSI_METADATA = re.compile(r"(^|/)MTD_MSIL(1C|2A)\.xml$")
_LANDSAT_METADATA = re.compile(r"_MTL\.txt$", re.IGNORECASE)
_LANDSAT_IMAGE = re.compile(r"_((?:SR_)?B(\d+)|QA_PIXEL|BQA)\.TIFF?", re.IGNORECASE)


def is_metadata(path: Path) -> bool:
    return bool(_MSI_METADATA.search(path.name) or _LANDSAT_METADATA.search(path.name))


def open_optical(path: Path) -> Dataset | None:
    """From a folder, an archive or the metadata file. None if it is neither sensor's product."""
    root = path.parent if is_metadata(path) else path
    inside = ("MTD_*", "GRANULE/*/*_DATA/**/*.jp2")
    package = Package.open(root, "*", *inside, *(f"*.SAFE/{pattern}" for pattern in inside))
    found = [path.name] if root != path else [n for n in package.sizes if is_metadata(Path(n))]
    if len(found) > 1:
        raise InputError(f"{path} holds several products ({listed(found)})", "give one of them")
    if not found:
        return None
    opener = _open_sentinel_2 if _MSI_METADATA.search(found[0]) else _open_landsat
    dataset = opener(package, found[0])
    if not dataset.grids:
        # Collection 1's surface reflectance comes with the MTL file of its Level-1 source.
        if any("_sr_band" in name for name in package.sizes) and root == path:
            return None
        raise InputError(f"{root / found[0]} has no images with it", "copy the whole product")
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
            _add(dataset, package, images[name], name, 1 / quantification, offset, SENTINEL_2)
    if "SCL" in images:
        _add_masks(dataset, package, images["SCL"], "SCL")
    else:
        for name in package.sizes:
            if name.endswith("/MSK_CLASSI_B00.jp2"):
                _add_masks(dataset, package, name, "opaque_clouds", "cirrus_clouds")
    dataset.usual_bands = tuple(SENTINEL_2.usual)
    return _noting_clouds(dataset)


def _open_landsat(package: Package, metadata: str) -> Dataset:
    path = package.root / metadata
    values: dict[str, str] = {}
    for line in decode(package.read(metadata, HEADER_BYTES)).upper().splitlines():
        key, _, value = line.partition("=")
        # A Level-2 file gives its own factors first, then Level-1's under the same keys.
        values.setdefault(key.strip(), value.strip().strip('"'))
    name = values.get("SENSOR_ID", "")
    sensor = LANDSAT_OLI if name.startswith("OLI") else LANDSAT_TM if "TM" in name else Sensor({})
    dataset = Dataset(f"Landsat {name}".strip(), files=[package.file(metadata)])
    scene = _LANDSAT_METADATA.sub("", metadata)
    for file in package.sizes:
        if not (file.startswith(scene) and (match := _LANDSAT_IMAGE.fullmatch(file, len(scene)))):
            continue
        if match[2] is None:
            layer = match[1].upper()
            early = quality.BQA if "COLLECTION_NUMBER" in values else quality.EARLY_BQA
            _add_masks(dataset, package, file, layer, mask=early if layer == "BQA" else None)
            continue
        # Thermal bands, and all those of old products, have only factors for radiance.
        kind = "REFLECTANCE" if f"REFLECTANCE_MULT_BAND_{match[2]}" in values else "RADIANCE"
        keys = (f"{kind}_{factor}_BAND_{match[2]}" for factor in ("MULT", "ADD"))
        scale, offset = (number(values.get(key), key, path) for key in keys)
        _add(dataset, package, file, match[1].upper(), scale, offset, sensor)
    dataset.usual_bands = tuple(sensor.usual)
    return _noting_clouds(dataset)


def _add(
    dataset: Dataset,
    package: Package,
    file: str,
    name: str,
    scale: float,
    offset: float,
    sensor: Sensor,
) -> None:
    raster, key, why = (
        package.raster(file),
        name.removeprefix("SR_"),
        f"as {dataset.format}'s {name}",
    )
    meaning: Meaning = (
        Other("thermal band", why)
        if key in sensor.thermal
        else Optical(sensor.usual.get(key, ""), why)
    )
    band = replace(
        raster.bands()[0], name=name, scale=scale, offset=offset, no_data=0, meaning=meaning
    )
    dataset.grids[band] = raster.grid
    dataset.files.append(package.file(file))


def _add_masks(
    dataset: Dataset, package: Package, file: str, *names: str, mask: CloudMask | None = None
) -> None:
    raster = package.raster(file)
    for name, band in zip(names, raster.bands(), strict=False):
        named = replace(band, name=name, is_flags=True)
        dataset.grids[replace(named, meaning=mask or quality.cloud_mask(named))] = raster.grid
    dataset.files.append(package.file(file))


def _noting_clouds(dataset: Dataset) -> Dataset:
    if not any(isinstance(band.meaning, CloudMask) for band in dataset.grids):
        dataset.facts[NO_CLOUD_MASK] = "none in the product that pgnlm reads"
    return dataset
