"""Series whose other dates have gaps or have changed: the table that series.py calls uneven."""

import numpy as np

import pgnlm
from pages import markdown
from pgnlm.metrics import log_euclidean_error
from series_changes import flood


def _gap(date, _):
    return np.full_like(date, np.nan)


HALF, STRIP = np.s_[:, 50:], np.s_[:, 48:52]
# The dates, how many of the last are altered, how, and where.
CASES = {
    "1 of 5 has a gap": (5, 1, _gap, HALF),
    "3 of 5 have a gap": (5, 3, _gap, HALF),
    "9 of 10 have a gap": (10, 9, _gap, HALF),
    "9 of 10 have a gap, 4 pixels wide": (10, 9, _gap, STRIP),
    "1 of 2 is flooded": (2, 1, flood, HALF),
    "1 of 5 is flooded": (5, 1, flood, HALF),
    "3 of 5 are flooded": (5, 3, flood, HALF),
}


def table(scenes):
    """`scenes` holds a name, the truth and ten dates for each column."""
    rows = [
        [name, *(f"{_to_alone(*scene[1:], *case):.2f}" for scene in scenes)]
        for name, case in CASES.items()
    ]
    return markdown(["Error there, to alone", *(scene[0] for scene in scenes)], rows)


def _to_alone(truth, dates, count, altered, alter, place):
    dates, rng = np.array(dates[:count]), np.random.default_rng(0)
    for date in dates[count - altered :]:
        date[place] = alter(date[place], rng)
    joint, alone = (
        log_euclidean_error(pgnlm.estimate_series(some)[0].covariance[place], truth[place])
        for some in (dates, dates[:1])
    )
    return joint / alone
