"""Cloud-optimised GeoTIFF. GDAL can only make one by copying, so tiles go to raw files first."""

import operator
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import rasterio
import rasterio.shutil
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from pgnlm._formats.gdal_errors import GDAL_ERRORS
from pgnlm._formats.write.layout import parse_record
from pgnlm._formats.write.raw import CopyingWriter
from pgnlm._formats.write.tie_points import placed_grid

_TAG = "PGNLM"
# Speckled floats hardly compress.
COG = {
    "driver": "COG",
    "COMPRESS": "NONE",
    "BLOCKSIZE": 256,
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


class GeoTiffWriter(CopyingWriter):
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
    def is_whole(cls, path: Path) -> bool:
        """The tags come first in the file, so one that was cut short still opens."""
        import tifffile

        try:
            with tifffile.TiffFile(path) as file:
                page = file.pages.first
                end = max(map(operator.add, page.dataoffsets, page.databytecounts))
        except ValueError:
            return False
        return bool(end <= path.stat().st_size)

    @classmethod
    def seal(cls, path: Path) -> None:
        """The tag is the mark."""

    def finish(self) -> None:
        self._remove_draft()
        self.check_room(_COPY_SIZE)
        try:
            self.copy()
        except OSError:
            self._remove_draft()
            raise

    def copy(self) -> None:
        copy_planes(self, self.layout.names, self.path, **COG)

    def _remove_draft(self) -> None:
        for file in self.path.parent.iterdir():
            file.unlink()


def copy_planes(writer: CopyingWriter, names: Sequence[str], target: Path, **options: Any) -> None:
    """Make a GeoTIFF of some of a writer's planes."""
    copy_raster(writer, virtual_raster(writer, names), target, **options)


def copy_raster(writer: CopyingWriter, raster: Element, target: Path, **options: Any) -> None:
    """Make a GeoTIFF of a virtual raster, whose files lie with the writer's planes."""
    planes = writer.plane_files()[0].with_name("planes.vrt")
    planes.write_bytes(tostring(raster))
    try:
        with warnings.catch_warnings(), rasterio.Env(**_CONFIGURATION):
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            rasterio.shutil.copy(planes, target, **options)
    except GDAL_ERRORS as error:
        raise OSError(
            f"GDAL could not write {target.name} ({error}): check the disk's free space, and run "
            "the same command again"
        ) from error


def virtual_raster(writer: CopyingWriter, names: Sequence[str]) -> Element:
    layout, grid = writer.layout, placed_grid(writer.layout)
    rows, cols = grid.shape
    root = Element("VRTDataset", rasterXSize=str(cols), rasterYSize=str(rows))
    if grid.crs:
        SubElement(root, "SRS").text = grid.crs
    if grid.transform is not None:
        a, b, c, d, e, f = map(float, grid.transform)
        SubElement(root, "GeoTransform").text = f"{c}, {a}, {b}, {f}, {d}, {e}"
    elif grid.control is not None:
        listed = SubElement(root, "GCPList", Projection=grid.control.crs)
        for point in grid.control.points:
            keys = ("Line", "Pixel", "X", "Y", "Z")
            SubElement(listed, "GCP", dict(zip(keys, map(str, point), strict=True)))
    SubElement(SubElement(root, "Metadata"), "MDI", key=_TAG).text = layout.record()
    files = dict(zip(layout.names, writer.plane_files(), strict=True))
    for name in names:
        band = SubElement(root, "VRTRasterBand", dataType="Float32", subClass="VRTRawRasterBand")
        SubElement(band, "SourceFilename", relativeToVRT="1").text = files[name].name
        SubElement(band, "ByteOrder").text = "LSB"
        SubElement(band, "Description").text = name
        SubElement(band, "UnitType").text = layout.unit(name)
        SubElement(band, "NoDataValue").text = "0" if writer.zero_for_no_data else "nan"
    return root
