import runpy
import sys

import pytest
import rasterio

from pgnlm._formats import gdal_errors


def test_a_rasterio_without_its_private_module_still_has_its_errors_caught(monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "rasterio._err", None)
        errors = runpy.run_path(gdal_errors.__file__)["GDAL_ERRORS"]
    assert set(errors) < set(gdal_errors.GDAL_ERRORS)
    with pytest.raises(errors):
        rasterio.open(tmp_path / "missing.tif")
