"""The table of figures."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pgnlm import metrics
from pgnlm._basics.matrices import Floats, Mask
from pgnlm._basics.scene import Mode, covariance_of
from pgnlm._basics.windows import Window
from pgnlm._workflows.report.candidates import Candidate

Scores = dict[str, float]

GAIN = "held_out_gain"

# Eigenvalues are slow, and a mean over this many pixels is good to three digits.
_MOST_MATRICES = 200_000
_TARGET_CONTRAST = 10


class Column(NamedTuple):
    """A figure's name in the CSV, its heading, its format, the ideal value and its meaning."""

    key: str
    title: str
    format: str
    ideal: float
    meaning: str


COLUMNS = (
    Column("error", "Error", ".3f", 0, "Root mean square log-Euclidean distance to the truth."),
    Column("power_bias_db", "Power bias, dB", "+.2f", 0, "Mean ratio of span to the true span."),
    Column("entropy_bias", "Entropy bias", "+.3f", 0, "Mean entropy less the truth's."),
    Column("alpha_bias_deg", "Alpha bias, °", "+.1f", 0, "Mean alpha angle less the truth's."),
    Column("coherence_bias", "Coherence bias", "+.3f", 0, "Between the first and last channel."),
    Column("phase_bias_deg", "Phase bias, °", "+.1f", 0, "Between the first and last channel."),
    Column("target_loss_db", "Target loss, dB", ".1f", 0, "Power lost at isolated bright pixels."),
    Column("looks", "Looks", ".1f", math.inf, "Mean² / variance on homogeneous areas."),
    Column("ratio_mean", "Ratio mean", ".3f", 1, "Mean of unfiltered over filtered power."),
    Column("ratio_structure", "Ratio structure", ".2f", 0, "Scene left in the ratio image."),
    Column("edge_preservation", "Edges kept", ".2f", 1, "Share of the step left at strong edges."),
    Column("power_change_db", "Power change, dB", "+.2f", 0, "Span against the unfiltered span."),
    Column("seconds", "Time, s", ".2f", 0, "Reading, survey and filtering, without compiling."),
    Column(GAIN, "Held-out gain", "+.3f", math.inf, "Over a 5 x 5 boxcar, on unseen speckle."),
)


def powers_of(planes: Floats, mode: Mode) -> Floats:
    """(rows, columns, channels), as `metrics` takes intensities."""
    return np.moveaxis(planes[mode.diagonal], 0, -1)


class Judge:
    """Scores results against the unfiltered planes, and against the truth if there is one."""

    def __init__(self, mode: Mode, unfiltered: Floats, truth: Floats | None) -> None:
        self.mode, self.truth = mode, truth
        self.original = powers_of(unfiltered, mode)
        self.targets = None if truth is None else point_targets(truth[mode.diagonal].sum(axis=0))

    def score(self, candidate: Candidate) -> Scores:
        pair = powers_of(candidate.planes, self.mode), self.original
        return {
            **self._against_truth(candidate.planes),
            "looks": metrics.equivalent_looks(*pair),
            "ratio_mean": metrics.ratio_mean(*pair),
            "ratio_structure": metrics.ratio_structure(*pair),
            "edge_preservation": metrics.edge_preservation(*pair),
            "power_change_db": metrics.power_change(*pair),
            "seconds": candidate.seconds,
        }

    def _against_truth(self, planes: Floats) -> Scores:
        if self.truth is None:
            return {}
        step = math.ceil(math.sqrt(planes[0].size / _MOST_MATRICES))
        sample = [self._matrices(image[:, ::step, ::step]) for image in (planes, self.truth)]
        found, true = (self._matrices(image[:, self.targets]) for image in (planes, self.truth))
        scores = {
            "error": metrics.log_euclidean_error(*sample),
            "power_bias_db": metrics.power_bias(*sample),
            "target_loss_db": metrics.target_loss(found, true, np.ones(len(true), bool)),
        }
        if self.mode.kind != "intensity":
            keys = "entropy_bias", "alpha_bias_deg", "coherence_bias", "phase_bias_deg"
            scores.update(zip(keys, metrics.polarimetric_bias(*sample), strict=True))
        return scores

    def _matrices(self, planes: Floats) -> Any:
        return covariance_of(planes, self.mode)


def point_targets(span: Floats) -> Mask:
    """Pixels with ten times the span of each of the eight that lie two pixels away."""
    padded = np.pad(span, 2, constant_values=np.nan)
    brightest = np.full_like(span, np.nan)
    for row, col in ((r, c) for r in (0, 2, 4) for c in (0, 2, 4) if (r, c) != (2, 2)):
        np.fmax(brightest, padded[Window(row, col, *span.shape).slices], out=brightest)
    return np.asarray(span > _TARGET_CONTRAST * brightest)


def columns_of(table: dict[str, Scores]) -> list[Column]:
    return [column for column in COLUMNS if all(column.key in row for row in table.values())]


def formatted(value: float, column: Column) -> str:
    return "-" if math.isnan(value) else format(value, column.format)


def as_text(table: dict[str, Scores], keys: Sequence[str]) -> str:
    """Some of the columns, aligned for a terminal."""
    columns = [column for column in columns_of(table) if column.key in keys]
    rows = [["", *(column.title for column in columns)]]
    rows += [[name, *(formatted(row[c.key], c) for c in columns)] for name, row in table.items()]
    return aligned(rows)


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Names to the left, figures to the right."""
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    )


def write_scores(path: Path, table: dict[str, Scores]) -> None:
    keys = [column.key for column in columns_of(table)]
    rows = ([name, *(row[key] for key in keys)] for name, row in table.items())
    write_csv(path, [["name", *keys], *rows])


def write_csv(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([_cell(value) for value in row] for row in rows)


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        # A spreadsheet would run a name that starts like a formula.
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return "" if math.isnan(value) else f"{value:.7g}"
