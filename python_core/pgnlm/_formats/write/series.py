"""A series as a folder of dates."""

from pathlib import Path

from pgnlm._formats.write import writer_for
from pgnlm._formats.write.ownership import Folder, listed_files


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
