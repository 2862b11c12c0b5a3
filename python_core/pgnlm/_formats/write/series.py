"""What a series writes beside ordinary products: a folder of dates, and planes to read again."""

from pathlib import Path

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.windows import Window
from pgnlm._formats.write import writer_for
from pgnlm._formats.write.ownership import Folder, listed_files
from pgnlm._formats.write.raw import RawWriter


class DatedFolder(Folder):
    """A product for each date."""

    @classmethod
    def written(cls, path: Path) -> set[Path]:
        """Without a date that another program has saved since: that is the user's work."""
        files = listed_files(path)
        products = [f for f in files if f.parent == path and f.suffix in (".dim", ".tif", ".nc")]
        for product in products:
            if product not in writer_for(product).written(product):
                data = product.with_suffix(".data")
                files = {file for file in files if file != product and data not in file.parents}
        return files


class ScratchPlanes(RawWriter):
    """A step's result, kept in the stage. It reads as the part of a scene at `layout.origin`."""

    zero_for_no_data = False

    def plane_files(self) -> list[Path]:
        return [self.path / f"{name}.raw" for name in self.layout.names]

    def finish(self) -> None:
        """Nothing is published."""

    def read(self, window: Window) -> Floats:
        shape = self.layout.grid.shape
        part = window.relative_to(Window(*self.layout.origin, *shape)).slices
        # Mapped anew each time, so that the pages that were read do not stay in memory.
        planes = np.empty((len(self.layout.names), *window.shape), np.float32)
        for plane, file in zip(planes, self.plane_files(), strict=True):
            plane[...] = np.memmap(file, self.dtype, "r", shape=shape)[part]
        return planes
