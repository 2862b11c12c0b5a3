"""Cloud-optimised GeoTIFF. GDAL can only make one by copying, so tiles go to raw files first."""

import math
import os
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import rasterio
import rasterio.shutil
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from pgnlm._formats.gdal_errors import GDAL_ERRORS
from pgnlm._formats.write.layout import parse_record
from pgnlm._formats.write.raw import RawWriter
from pgnlm._formats.write.tie_points import control_points

_TAG = "PGNLM"
_BLOCK = 256
# Speckled floats hardly compress.
_CREATION = {
    "COMPRESS": "NONE",
    "BLOCKSIZE": _BLOCK,
    "RESAMPLING": "AVERAGE",
    "BIGTIFF": "IF_SAFER",
}
_CONFIGURATION = {
    "GDAL_CACHEMAX": 32 << 20,  # Or memory grows with the scene.
    "GDAL_ONE_BIG_READ": "YES",  # Or each block reads whole rows, which that cache cannot hold.
    "COG_TMP_COMPRESSION": "NONE",
}
# The copy, its overviews, and GDAL's draft of those, as a multiple of the planes' size.
_COPY_SIZE = 1 + 1 / 3 + 1 / 3


class GeoTiffWriter(RawWriter):
    is_folder = False
    zero_for_no_data = False
    room_needed = 1 + _COPY_SIZE

    @classmethod
    def provenance(cls, path: Path) -> dict[str, Any] | None:
        if not path.is_file():
            return None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", NotGeoreferencedWarning)
                with rasterio.open(path, driver="GTiff") as file:
                    return parse_record(file.tags().get(_TAG, ""))
        except RasterioError:
            return None

    @classmethod
    def written(cls, path: Path) -> set[Path]:
        return set() if cls.provenance(path) is None else {path}

    @classmethod
    def seal(cls, path: Path) -> None:
        """The tag is the mark."""

    def plane_files(self) -> list[Path]:
        return [self.path.parents[1] / f"{name}.raw" for name in self.layout.names]

    def finish(self) -> None:
        planes = self.path.parents[1] / "planes.vrt"
        planes.write_bytes(tostring(self._virtual_raster()))
        self._remove_draft()
        try:
            self._check_room()
            with warnings.catch_warnings(), rasterio.Env(**_CONFIGURATION):
                warnings.simplefilter("ignore", NotGeoreferencedWarning)
                rasterio.shutil.copy(planes, self.path, driver="COG", **_CREATION)
        except GDAL_ERRORS as error:
            self._remove_draft()
            raise OSError(
                f"GDAL could not write {self.path.name} ({error}): check the disk's free space, "
                "and run the same command again"
            ) from error

    def _check_room(self) -> None:
        """Meet a full disk here, since libtiff would print a screen of errors."""
        if sys.platform == "linux":
            blocks = math.prod(-(-side // _BLOCK) for side in self.layout.grid.shape)
            size = blocks * _BLOCK**2 * len(self.layout.names) * self.dtype.itemsize
            with tempfile.TemporaryFile(dir=self.path.parent) as trial:
                os.posix_fallocate(trial.fileno(), 0, int(size * _COPY_SIZE))

    def _remove_draft(self) -> None:
        for file in self.path.parent.iterdir():
            file.unlink()

    def _virtual_raster(self) -> Element:
        grid = self.layout.grid
        rows, cols = grid.shape
        root = Element("VRTDataset", rasterXSize=str(cols), rasterYSize=str(rows))
        if grid.crs:
            SubElement(root, "SRS").text = grid.crs
        if grid.transform is not None:
            a, b, c, d, e, f = map(float, grid.transform)
            SubElement(root, "GeoTransform").text = f"{c}, {a}, {b}, {f}, {d}, {e}"
        elif points := control_points(self.layout):
            listed = SubElement(root, "GCPList", Projection="EPSG:4326")
            for row, col, lon, lat in points:
                SubElement(listed, "GCP", Line=str(row), Pixel=str(col), X=str(lon), Y=str(lat))
        SubElement(SubElement(root, "Metadata"), "MDI", key=_TAG).text = self.layout.record()
        for name, file in zip(self.layout.names, self.plane_files(), strict=True):
            band = SubElement(
                root, "VRTRasterBand", dataType="Float32", subClass="VRTRawRasterBand"
            )
            SubElement(band, "SourceFilename", relativeToVRT="1").text = file.name
            SubElement(band, "ByteOrder").text = "LSB"
            SubElement(band, "Description").text = name
            SubElement(band, "UnitType").text = self.layout.unit(name)
            SubElement(band, "NoDataValue").text = "nan"
        return root
