"""A folder as polsartools keeps a matrix: OUT/T3/T11.tif and so on, a GeoTIFF for each band."""

from pathlib import Path

from pgnlm._formats.write.geotiff import copy_planes
from pgnlm._formats.write.polsarpro import describe_folder
from pgnlm._formats.write.raw import CopyingWriter


class PolsartoolsWriter(CopyingWriter):
    room_needed = 2.0

    def _rasters(self) -> list[Path]:
        return [
            *(self.path / self.layout.kind / f"{name}.tif" for name in self.layout.bands),
            *(self.path / "diagnostics" / f"{name}.tif" for name in self.layout.diagnostics),
        ]

    def claims(self) -> list[Path]:
        return [*self._rasters(), self.path / self.layout.kind / "config.txt"]

    def finish(self) -> None:
        for raster in self._rasters():
            raster.unlink(missing_ok=True)
        self.check_room(1.0)
        for name, raster in zip(self.layout.names, self._rasters(), strict=True):
            raster.parent.mkdir(parents=True, exist_ok=True)
            copy_planes(self, [name], raster, driver="GTiff", TILED="YES", BIGTIFF="IF_SAFER")
        describe_folder(self.path / self.layout.kind, self.layout)
