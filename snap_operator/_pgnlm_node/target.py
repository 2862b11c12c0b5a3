"""The product that the node makes."""

from collections.abc import Sequence
from typing import Any

from _pgnlm_node import java, metadata
from pgnlm._workflows.tiling import TILE_SIZE, Plan


def create_target(source: Any, plan: Plan, diagnostics: Sequence[str]) -> Any:
    width, height = source.getSceneRasterWidth(), source.getSceneRasterHeight()
    target = java.Product(f"{source.getName()}_PGNLM", source.getProductType(), width, height)
    for name in plan.band_names:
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
    # pgnlm-plus reaches faintly beyond its halo, so only the command's tiles give its very pixels.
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
