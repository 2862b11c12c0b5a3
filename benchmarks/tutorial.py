"""Makes the tutorial's notebook and pictures from docs/tutorial.md.

python benchmarks/tutorial.py DATA    # both, from the sample data, with no download
python benchmarks/tutorial.py         # only the notebook
"""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any
from unittest import mock

import jupytext
import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pooch
import rioxarray  # noqa: F401  It adds `.rio` to xarray's objects.
import xarray as xr

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGE, NOTEBOOK = DOCS / "tutorial.md", DOCS / "tutorial.ipynb"
PICTURE = re.compile(r"^!\[.*\]\(img/(.+)\)\n\n", re.MULTILINE)


def notebook() -> nbformat.NotebookNode:
    """The page as cells. Its pictures are left out, since the cells draw them."""
    text = PICTURE.sub("", PAGE.read_text(encoding="utf-8"))
    cells = jupytext.reads(text.replace("```sh\n", "```python\n!"), "md").cells
    for number, cell in enumerate(cells):
        cell.id, cell.metadata = f"cell-{number}", {}
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})


def run(data: Path, pictures: Path) -> dict[str, Any]:
    """Run the page in the current folder, on the sample data, and return its variables."""
    names = iter(PICTURE.findall(PAGE.read_text(encoding="utf-8")))
    retrieve = pooch.retrieve

    def save_picture() -> None:
        plt.savefig(pictures / next(names), dpi=100)
        plt.close()

    def copy(url: str, target: str, _: object) -> None:
        shutil.copyfile(data / "rotterdam-quad-optical" / url.rpartition("/")[2], target)

    def retrieve_copy(url: str, sha256: str, fname: str, path: str) -> None:
        if fname == "belgium.nc":
            _belgium(data).to_netcdf(Path(path, fname))
        else:
            retrieve(url, sha256, fname, path, downloader=copy)

    plt.switch_backend("agg")
    variables: dict[str, Any] = {}
    with (
        mock.patch("pooch.retrieve", retrieve_copy),
        mock.patch.object(plt, "show", save_picture),
        plt.rc_context(),
    ):
        for code in (cell.source for cell in notebook().cells if cell.cell_type == "code"):
            if code.startswith("!"):
                command = [sys.executable, "-m", *shlex.split(code[1:])]
                print(subprocess.check_output(command, text=True))
            else:
                exec(code, variables)
    return variables


def _belgium(data: Path) -> xr.Dataset:
    """The source's cube, as far as the page uses it. The sample data holds only its arrays."""
    arrays = np.load(data / "arrays" / "s1-s2-belgium-months.npz")
    stored = np.rint(np.sqrt(arrays["series"] * 10**8.3))
    bands = np.concatenate([stored, np.nan_to_num(arrays["guides"][..., :3], nan=65535)], axis=-1)
    names = ["S1-SIGMA0-VV", "S1-SIGMA0-VH", "S2-L2A-B02", "S2-L2A-B03", "S2-L2A-B04"]
    coords = {
        "t": xr.date_range("2020-11", periods=12, freq="MS"),
        "y": 5612115.0 - 10 * np.arange(100),
        "x": 664005.0 + 10 * np.arange(100),
        "band": names,
    }
    cube = xr.DataArray(bands.astype(np.uint16), coords, list(coords)).to_dataset("band")
    return cube.rio.write_crs(32631, grid_mapping_name="crs")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, nargs="?", metavar="DATA", help="the sample data")
    data = parser.parse_args().data
    nbformat.write(notebook(), NOTEBOOK)
    if data:
        data = data.resolve()
        pooch.get_logger().setLevel("WARNING")  # It would announce the copies as downloads.
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            run(data, DOCS / "img")
            os.chdir(DOCS)  # Windows cannot remove the current folder.


if __name__ == "__main__":
    main()
