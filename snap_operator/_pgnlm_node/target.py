"""The product that the node makes."""

import re
from collections.abc import Sequence
from typing import Any

from _pgnlm_node import java, metadata
from pgnlm._bands import RadarReader
from pgnlm._workflows.tiling import TILE_SIZE, Plan

_FORMATS = {
    ".znap.zip": "ZNAP",
    ".znap": "ZNAP",
    ".tif": "GeoTIFF",
    ".tiff": "GeoTIFF",
    ".hdr": "PolSARPro",
}


def format_for(file: str | None) -> str:
    """SNAP's name for the format that a file's ending asks for."""
    named = (name for ending, name in _FORMATS.items() if (file or "").lower().endswith(ending))
    return next(named, "BEAM-DIMAP")


def source_names(radar: RadarReader, plan: Plan) -> tuple[str, ...]:
    """The result is linear power, so a name loses its _db, and an amplitude's is not kept."""
    if radar.mode.kind != "intensity":
        return plan.band_names
    names = [re.sub(r"(?i)_db(?=_|$)", "", band.name) for band in radar.bands]
    names = [re.sub(r"(?i)amplitude", "Intensity", name) for name in names]
    return tuple(names) if len(set(names)) == len(names) else plan.band_names


def create_target(source: Any, plan: Plan, names: Sequence[str], diagnostics: Sequence[str]) -> Any:
    width, height = source.getSceneRasterWidth(), source.getSceneRasterHeight()
    target = java.Product(f"{source.getName()}_PGNLM", source.getProductType(), width, height)
    for name in names:
        _add_band(target, name).setUnit(_unit(name))
    for name in diagnostics:
        _add_band(target, name)
    java.ProductUtils.copyMetadata(source, target)
    java.ProductUtils.copyTiePointGrids(source, target)
    java.ProductUtils.copyGeoCoding(source, target)
    java.ProductUtils.copyVectorData(source, target)
    java.ProductUtils.copyTimeInformation(source, target)
    metadata.mark_as(target, plan.product_type)
    size = _tile_size(plan)
    target.setPreferredTileSize(min(size, width), min(size, height))
    return target


def _tile_size(plan: Plan) -> int:
    # Its halo is so wide that small tiles would be mostly overlap.
    if plan.settings.method == "pgnlm-plus":
        return TILE_SIZE
    return min(int(java.System.getProperty("snap.jai.defaultTileSize") or TILE_SIZE), TILE_SIZE)


def _add_band(product: Any, name: str) -> Any:
    band = product.addBand(name, java.ProductData.TYPE_FLOAT32)
    band.setNoDataValue(0.0)
    band.setNoDataValueUsed(True)
    return band


def _unit(name: str) -> str:
    return {"real": "real", "imag": "imaginary"}.get(name.rpartition("_")[2], "intensity")
