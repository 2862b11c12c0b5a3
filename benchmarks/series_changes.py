"""What a change on one date does to a series: the table that benchmarks/series.py calls change."""

import numpy as np

import pgnlm
from pages import markdown

CORNERS = ((30, 40), (90, 150), (170, 70))


def flood(date, rng):
    """Water, 15 dB darker, in the place of complex samples or of intensities."""
    speckle = rng.normal(size=(*date.shape, 2)) @ [0.5**0.5, 0.5**0.5 * 1j]
    if not np.iscomplexobj(date):
        return abs(speckle) ** 2 * 0.03 * date.mean(axis=(0, 1))
    return speckle * np.sqrt(0.03 * np.mean(abs(date) ** 2, axis=(0, 1)))


def _mechanism(date, _):
    """HH and HV mix by 45 degrees, and VV changes its sign. The span stays."""
    turn = np.array([[0.5**0.5, -1, 0], [0.5, 0.5**0.5, 0], [0, 0, -1]])
    return date @ turn.T


# The size of each event, and what it does to complex samples.
EVENTS = {
    "Flood, -15 dB": ((40, 40), flood),
    "Harvest, -4 dB": ((40, 40), lambda date, _: date * 0.4**0.5),
    "Small harvest, -4 dB": ((12, 12), lambda date, _: date * 0.4**0.5),
    "Ship, +20 dB": ((3, 8), lambda date, _: date * 10),
    "Mechanism, equal power": ((40, 40), _mechanism),
}


def table(city, marsh):
    """`city` is five quad-pol dates of complex samples, and `marsh` five of one intensity."""
    scenes = [(np.array(city[:5]), np.asarray), (np.array(city[:2]), np.asarray)]
    scenes.append((np.sqrt(marsh).astype(np.complex64), lambda dates: abs(dates) ** 2))
    rows = []
    for name, (size, alter) in EVENTS.items():
        usable = scenes[:2] if alter is _mechanism else scenes
        *shifts, total = np.transpose([_shifts(*scene, size, alter) for scene in usable])
        cells = (" / ".join(f"{shift:.2f}" for shift in each) for each in shifts)
        rows.append([name, "{} x {}".format(*size), *cells, f"{total.max():.4f}"])
    head = ["Largest shift, dB", "Pixels", "Its own power", "Its worst channel"]
    return markdown([*head, "Other dates, worst channel", "A date's total power"], rows)


def _shifts(dates, as_input, size, alter):
    places = [np.s_[row : row + size[0], col : col + size[1]] for row, col in CORNERS]
    changed, rng = dates.copy(), np.random.default_rng(0)
    for place in places:
        changed[0][place] = alter(dates[0][place], rng)
    before, after = (pgnlm.estimate_series(as_input(one)).intensity for one in (dates, changed))
    samples = [
        pgnlm.estimate(one, method="boxcar", window=1).intensity for one in as_input(changed)
    ]

    def shift(first, second):
        return abs(10 * np.log10(first / second)).max()

    def sums(dates):
        """(dates, places, channels)"""
        return np.array([[date[place].sum(axis=(0, 1)) for place in places] for date in dates])

    totals = (np.nansum(one, axis=(1, 2, 3), dtype=float) for one in (after, samples))
    return (
        shift(sums(after)[0].sum(axis=1), sums(samples)[0].sum(axis=1)),
        shift(sums(after)[0], sums(samples)[0]),
        shift(sums(after)[1:], sums(before)[1:]),
        shift(*totals),
    )
