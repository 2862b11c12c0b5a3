"""Complex samples that are stored as an amplitude and a phase, as those of BIOMASS are."""

import re
from collections.abc import Mapping
from functools import partial

import numpy as np

from pgnlm._bands import Band
from pgnlm._basics.matrices import Complexes
from pgnlm._basics.windows import Window
from pgnlm._formats.product import Grid
from pgnlm._formats.read.band_maths import Formula

# A test for no data may come first.
_REAL_PART = re.compile(r"(?:[^?]*\?[^:]*: *)?(\w+) *\* *cos\((\w+)\)")


def read_polar(amplitude: Band, phase: Band, window: Window) -> Complexes:
    size, angle = amplitude.read(window), phase.read(window)
    # Zero is a phase like any other, whatever the band declares.
    missing = amplitude.is_fill(size) | (phase.is_fill(angle) & (angle != 0))
    # Through float64, whose last bits cannot reach the float32 result's.
    with np.errstate(invalid="ignore"):
        values = amplitude.scaled(size) * np.exp(1j * phase.scaled(angle).astype(np.float64))
    return np.where(missing, np.float32("nan"), values.astype(np.complex64))


def with_i_and_q(grids: dict[Band, Grid], formulas: Mapping[str, Formula]) -> dict[Band, Grid]:
    """Adds a complex band for each pair of SNAP's virtual i and q that stand for such samples."""
    stored, added = {band.name: band for band in grids}, {}
    for name, formula in formulas.items():
        match = name.startswith("i_") and _REAL_PART.fullmatch(formula.text[:1000])
        if not match or name in stored or not set(match.groups()) <= set(stored):
            continue
        amplitude, phase = (stored[part] for part in match.groups())
        imaginary = formulas.get(f"q{name[1:]}", Formula("")).text
        if imaginary == formula.text.replace("cos(", "sin(") and grids[amplitude] == grids[phase]:
            band = Band(
                name[2:],
                partial(read_polar, amplitude, phase),
                is_complex=True,
                scale_why=f"from {amplitude.name} and {phase.name}",
                valid=amplitude.valid + phase.valid,
                warning=amplitude.warning,
            )
            added[band] = grids[amplitude]
    return grids | added
