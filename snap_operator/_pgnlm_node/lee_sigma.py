"""SNAP's own Improved Lee Sigma filter, for the comparison."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from _pgnlm_node import java, metadata
from _pgnlm_node.progress import stop_if_cancelled
from _pgnlm_node.rasters import bands_of
from _pgnlm_node.target import unit_of
from pgnlm._basics.matrices import PAULI, c3_to_t3, to_matrices
from pgnlm._basics.scene import Mode, Scene
from pgnlm._basics.windows import Window
from pgnlm._workflows.pipeline import TILE_SIZE

WINDOW = 7
_OPERATOR = "Polarimetric-Speckle-Filter"


def takes(product: Any, mode: Mode) -> bool:
    """Its defaults are for one look, and it needs a radar's metadata."""
    is_polarimetric = mode.kind == "slc" and mode.size > 1
    return _spi() is not None and is_polarimetric and metadata.describes_radar(product)


def matrix_for(mode: Mode) -> str | None:
    """Given C3, it would write T3's values under C3's names."""
    return "T3" if mode.size == 3 else None


def filtered(matrices: Any) -> Any:
    """A product that is computed as it is read."""
    parameters, sources = java.HashMap(), java.HashMap()
    sources.put("source", matrices)
    parameters.put("filter", "Improved Lee Sigma Filter")
    parameters.put("windowSize", f"{WINDOW}x{WINDOW}")
    operator = _spi().createOperator(parameters, sources)
    product = operator.getTargetProduct()
    # Left to SNAP Desktop, this step gets a modal progress window, which can hang a worker thread.
    operator.execute(java.NullProgressMonitor())
    return product


def covariance(look: Scene, monitor: Any) -> NDArray[Any]:
    """Its estimate for a scene in memory, as the ranking asks of a filter."""
    whole, matrix = Window.whole(look.shape), matrix_for(look.mode)
    planes, names = look.block(whole, guided=False).planes(), look.mode.band_names(matrix)
    source = java.Product("look", "SLC", whole.cols, whole.rows)
    source.setPreferredTileSize(min(TILE_SIZE, whole.cols), min(TILE_SIZE, whole.rows))
    abstracted = java.MetadataElement("Abstracted_Metadata")
    abstracted.setAttributeDouble("radar_frequency", 5405.0)
    source.getMetadataRoot().addElement(abstracted)
    for name, plane in zip(names, c3_to_t3(planes) if matrix else planes, strict=True):
        band = source.addBand(name, java.ProductData.TYPE_FLOAT32)
        band.setUnit(unit_of(name))
        band.setRasterData(java.ProductData.createInstance(plane.astype(np.float32).ravel()))
    target, made = filtered(source), np.empty(planes.shape, np.float32)
    try:
        bands = {band.name: band for band in bands_of(target)}
        for tile in whole.tiles(TILE_SIZE):
            stop_if_cancelled(monitor)
            made[(slice(None), *tile.slices)] = [bands[name].read(tile) for name in names]
    finally:
        target.dispose()
        source.dispose()
    estimate = to_matrices(made)
    return np.asarray(PAULI.T @ estimate @ PAULI if matrix else estimate)


def _spi() -> Any:
    return java.GPF.getDefaultInstance().getOperatorSpiRegistry().getOperatorSpi(_OPERATOR)
