"""What a series gains from a guide for each date.

    python benchmarks/series_guides.py ../shared/data [--write]

The ground is ten months of Belgian farmland with each month's Sentinel-2, under fresh speckle.
"""

import warnings

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter

import pgnlm
from pages import markdown, show_table


def table(data):
    warnings.simplefilter("ignore", pgnlm.InputWarning)
    months = np.load(data / "arrays" / "s1-s2-belgium-months.npz")
    clear = np.isfinite(months["guides"]).all(axis=(1, 2, 3))
    truth = gaussian_filter(months["series"], (0, 0.8, 0.8, 0))[clear]  # Its pixels are repeated.
    time = {"time": np.arange("2021-01", "2022-01", dtype="M8[M]").astype("M8[ns]")[clear]}
    optical = xr.DataArray(months["guides"][clear], time, ("time", "y", "x", "band"))
    rows = []
    for looks in 1, 4.4:
        speckled = truth * np.random.default_rng(0).gamma(looks, 1 / looks, truth.shape)
        radar = xr.DataArray(np.float32(speckled), time, ("time", "y", "x", "pol"))
        guides = None, optical.isel(time=len(truth) // 2), optical
        found = (pgnlm.estimate_series(radar, guide).intensity.values for guide in guides)
        errors = (np.sqrt(np.mean(np.log(each / truth) ** 2)) * 10 / np.log(10) for each in found)
        rows.append([f"{looks:g}", *(f"{error:.3f}" for error in errors)])
    head = ["Looks of a date", "Error with no guide, dB", "With the middle month's", "With its own"]
    return markdown(head, rows)


if __name__ == "__main__":
    show_table(table, __doc__)
