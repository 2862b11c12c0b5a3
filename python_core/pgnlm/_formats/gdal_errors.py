"""The exceptions in which GDAL's failures arrive."""

from rasterio.errors import CRSError, RasterioError

GDAL_ERRORS: tuple[type[Exception], ...] = (RasterioError, CRSError)
try:
    # Some of rasterio's functions raise this class, which it does not export.
    from rasterio._err import CPLE_BaseError

    GDAL_ERRORS += (CPLE_BaseError,)
except ImportError:
    pass
