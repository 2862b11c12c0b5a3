"""Pictures of where each filter wins and loses, with one pixel for each cell of a verdict."""

import numpy as np
from matplotlib import colormaps

from pgnlm._basics.matrices import Floats
from pgnlm._basics.stretch import NO_DATA, Picture
from pgnlm._workflows.ranking import Verdict
from pgnlm.metrics._looks import box_mean

# By rank. Okabe and Ito's colours, which colour-blind readers can tell apart.
WINNER_COLOURS = (
    (0, 114, 178),
    (230, 159, 0),
    (0, 158, 115),
    (204, 121, 167),
    (213, 94, 0),
    (86, 180, 233),
    (240, 228, 66),
    (0, 0, 0),
)
_LIMITS = (0.05, 0.1, 0.2, 0.5, 1, 2)


def gain_limit(verdict: Verdict) -> float:
    """A round gain for the ends of the colour scale. A filter that fails badly does not set it."""
    scored = (each.cells[np.isfinite(each.cells)] for each in verdict.standings[:2])
    sizes = [np.percentile(np.abs(cells), 80) for cells in scored if cells.size]
    return next((limit for limit in _LIMITS if limit >= max(sizes, default=0)), _LIMITS[-1])


def paint_gain(cells: Floats, limit: float) -> Picture:
    picture: Picture = colormaps["RdBu"](0.5 + cells / (2 * limit), bytes=True)[..., :3]
    picture[np.isnan(cells)] = NO_DATA
    return picture


def paint_winners(verdict: Verdict) -> Picture:
    """Cells are averaged with their neighbours first, or chance would pick most winners."""
    cells = np.array([each.cells for each in verdict.standings])
    scored = np.asarray(np.isfinite(cells).all(axis=0))
    winners = box_mean(cells, scored, 3).argmax(axis=0)
    picture: Picture = np.array(WINNER_COLOURS, np.uint8).take(winners, axis=0, mode="wrap")
    picture[~scored] = NO_DATA
    return picture
