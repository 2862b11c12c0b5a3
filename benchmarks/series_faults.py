"""What misplaced or unrelated dates cost a date, and what adding it to a cube later does.

    python benchmarks/series_faults.py ../shared/data [--write]

The ground is the mean of real dates, under fresh speckle.
"""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import xarray as xr
from scipy import ndimage

import pgnlm
from pages import markdown, show_table
from pgnlm._cli import main

SIDE, DATES = 120, 5
# A name, the sample, how widely its own speckle is smoothed, and the looks of the fresh speckle.
GROUNDS = (
    ("Town, 1 look", "s1-dates-lely", 2, 1),
    ("Marsh, 4.4 looks", "s1-dates-marais1", 2, 4.4),
    ("Forest, 4.4 looks", "s1-dates-tropics", 1, 4.4),
)


def moved(cols):
    return lambda ground: np.exp(ndimage.shift(np.log(ground), (0, cols), mode="reflect"))


def turned(share):
    return lambda ground: np.where(np.arange(SIDE) < share * SIDE, ground[::-1, ::-1], ground)


OTHERS = {
    "The others lie on it": moved(0),
    "They lie 0.5 pixels off": moved(0.5),
    "They lie 1 pixel off": moved(1),
    "They lie 2 pixels off": moved(2),
    "They show other ground": turned(1),
    "They show other ground in half the scene": turned(0.5),
}


def appended(dates):
    """The last date, in a cube that got its dates one by one."""
    with tempfile.TemporaryDirectory() as folder:
        cube = Path(folder) / "cube.zarr"
        for day, date in enumerate(dates, 1):
            path = Path(folder) / f"202101{day:02}.nc"
            xr.Dataset({"Sigma0_VV": (("y", "x"), date[..., 0])}).to_netcdf(path, engine="h5netcdf")
            main(["series", str(path), "-o", str(cube), "--append", "--quiet"])
        return xr.load_dataset(cube, engine="zarr").Intensity_VV.values[-1, ..., None]


def column(ground, looks):
    rng = np.random.default_rng(0)

    def speckled(truth):
        return np.float32(truth * rng.gamma(looks, 1 / looks, truth.shape))[..., None]

    def error(estimate):
        return np.sqrt(np.mean(np.log(estimate[..., 0] / ground) ** 2))

    def among(others):
        return error(pgnlm.estimate_series([*others, own])[-1].intensity)

    own = speckled(ground)
    alone = error(pgnlm.estimate(own, method="pgnlm-plus").intensity)
    others = [[speckled(change(ground)) for _ in range(DATES - 1)] for change in OTHERS.values()]
    errors = [among(each) for each in others]
    errors.insert(1, error(appended([*others[0], own])))
    return [f"{each / alone:.2f}" for each in errors]


def table(data):
    warnings.simplefilter("ignore", pgnlm.InputWarning)
    columns = []
    for _, sample, width, looks in GROUNDS:
        dates = np.load(data / "arrays" / f"{sample}.npz")["series"][:, :SIDE, :SIDE, 0]
        columns.append(column(ndimage.uniform_filter(np.nanmean(dates, axis=0), width), looks))
    first, *rest = OTHERS
    names = [first, "The same, each added by `--append`", *rest]
    head = ["Error of one date in five, to alone", *(name for name, *_ in GROUNDS)]
    return markdown(head, list(zip(names, *columns, strict=True)))


if __name__ == "__main__":
    show_table(table, __doc__)
