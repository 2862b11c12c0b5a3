"""Chooses the guide's bands and cloud masks, and reads them with gaps as NaN."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._bands.band import Band, invalid, listed, select
from pgnlm._bands.fill import is_patch_of_fill, is_usual_fill
from pgnlm._bands.meaning import CloudMask, Optical, Other
from pgnlm._bands.names import acquisition, collocation_suffix, radar_meaning
from pgnlm._bands.optical_names import UNKNOWN_QUALITY, scene_of, sensor_key, sensor_of
from pgnlm._bands.optical_names import guide_meaning as guide_meaning
from pgnlm._bands.quality import is_set, is_zero, plain_name
from pgnlm._basics.matrices import Floats, Mask
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError

MOST_BANDS = 32


def guide_candidates(bands: Sequence[Band], radar: Sequence[Band] = ()) -> list[Band]:
    """The bands that could be optical. `radar` is the radar's bands, if in the same product."""
    radar_suffixes = {collocation_suffix(band) for band in radar} - {""}
    return [
        band
        for band in bands
        if isinstance(guide_meaning(band), Optical | None)
        and not band.is_complex
        and band not in radar
        and not (radar and radar_meaning(band))
        and (band.wavelength > 0 or collocation_suffix(band) not in radar_suffixes)
    ]


def choose_guide(
    bands: Sequence[Band], names: Sequence[str] = (), radar: Sequence[Band] = ()
) -> list[Band]:
    """Those named; else the paper's bands of a known sensor; else every candidate, if any."""
    candidates = guide_candidates(bands, radar)
    if names:
        offered = [b for b in bands if not (b in radar or b.is_flags or b.is_complex)]
        chosen = list(dict.fromkeys(b for n in names for b in _named(offered, n, candidates)))
    else:
        chosen = _usual_bands(candidates, [band for band in bands if band not in candidates])
        if radar and len(set(map(acquisition, chosen))) > 1:
            # What a cube holds for each date of the radar is a side layer, unless known as optical.
            chosen = [band for band in chosen if guide_meaning(band)]
        dates = dict.fromkeys(filter(None, map(acquisition, chosen)))
        scenes = set(map(scene_of, chosen))
        if max(len(dates), len(scenes)) > 1 or len(set(map(plain_name, chosen))) < len(chosen):
            raise _several_images(chosen)
    if len(chosen) > MOST_BANDS:
        raise InputError(
            f"the guide has {len(chosen)} bands, and the limit is {MOST_BANDS}",
            "name a few as the guide bands (--guide-bands)",
        )
    return chosen


def _named(offered: Sequence[Band], name: str, candidates: Sequence[Band]) -> list[Band]:
    """A pattern for a date or a scene also fits its quality layers, which are not meant."""
    found = select(offered, [name], "guide")
    return [band for band in found if band in candidates] or found


def doubt_about(guide: Sequence[Band]) -> str | None:
    """What to tell the user of bands that were taken for a guide just for being with the radar."""
    unknown = [band for band in guide if not (collocation_suffix(band) or guide_meaning(band))]
    if not unknown:
        return None
    return (
        f"{listed(unknown)} in the radar's product may not be optical, yet will guide the filter: "
        "name the guide bands (--guide-bands), or leave them out (--no-guide)"
    )


def _several_images(bands: Sequence[Band]) -> InputError:
    return InputError(
        f"the guide holds several images ({listed(bands)})",
        "name the bands of one as the guide bands (--guide-bands), or put their dates and the "
        "radar's in the files' names",
    )


def _usual_bands(candidates: list[Band], others: list[Band]) -> list[Band]:
    # The Copernicus Browser puts its coloured pictures beside the bands that it calls raw.
    candidates = [band for band in candidates if "_(Raw)" in band.name] or candidates
    sensor = sensor_of(candidates, others)
    if not (sensor.usual and set(map(sensor_key, candidates)) >= set(sensor.usual)):
        return [band for band in candidates if sensor_key(band) not in sensor.thermal]
    chosen = [band for key in sensor.usual for band in candidates if sensor_key(band) == key]
    if len(chosen) > len(sensor.usual):
        raise _several_images(chosen)
    return chosen


def choose_masks(
    bands: Sequence[Band], guide: Sequence[Band], name: str | None = None
) -> list[Band]:
    """The mask named ('none' for no clouds masked), or else the guide's own quality layers."""
    if name:
        return [] if name.lower() == "none" else select(bands, [name], "mask")
    return [band for band in _beside(bands, guide) if isinstance(guide_meaning(band), CloudMask)]


def guide_warnings(
    bands: Sequence[Band], guide: Sequence[Band], mask: str | None = None
) -> list[str]:
    """What to tell the user of the chosen bands and, with no mask named, of the other layers."""
    warnings = [band.warning for band in guide if band.warning]
    unknown = [
        band
        for band in _beside(bands, guide)
        if isinstance(meaning := guide_meaning(band), Other) and meaning.what == UNKNOWN_QUALITY
    ]
    if unknown and not mask:
        warnings.append(
            f"the guide's quality layer {listed(unknown)} is not one that pgnlm knows, so the "
            "clouds that it marks may guide the filter: give a mask that is not zero on clouds "
            "(--guide-mask), or 'none'"
        )
    return list(dict.fromkeys(warnings))


def _beside(bands: Sequence[Band], guide: Sequence[Band]) -> list[Band]:
    """The other bands of the guide's own image, in a product that may hold several."""
    suffixes = set(map(collocation_suffix, guide))
    dates, scenes = {"", *map(acquisition, guide)}, {"", *map(scene_of, guide)}
    return [
        band
        for band in bands
        if band not in guide
        and collocation_suffix(band) in suffixes
        and (scene_of(band) in scenes or scenes == {""})
        and (scene_of(band) in scenes - {""} or acquisition(band) in dates or dates == {""})
    ]


def _unusable(mask: Band, stored: NDArray[Any]) -> Mask:
    if isinstance(meaning := guide_meaning(mask), CloudMask):
        return meaning.unusable(stored)
    return (is_zero if plain_name(mask) == "COLLOCATIONFLAGS" else is_set)(stored)


@dataclass(frozen=True)
class GuideReader:
    """Scaled bands on one grid.

    A pixel is missing if a mask or the product says so, if any band stores its no-data value, or
    if it holds fill that is not declared: zero in all bands, or a usual fill in all or in a patch.
    """

    shape: tuple[int, int]
    bands: Sequence[Band]
    masks: Sequence[Band] = ()

    def read(self, window: Window) -> Floats:
        """With masks and no bands, one plane that is zero where the masks are clear."""
        planes = np.zeros((max(len(self.bands), 1), *window.shape), np.float32)
        missing = invalid(self.bands, window)
        all_zero = np.full(window.shape, bool(self.bands))
        all_fill = np.full(window.shape, len(self.bands) > 1)
        with np.errstate(over="ignore", invalid="ignore"):
            for plane, band in zip(planes, self.bands, strict=False):
                stored = band.read(window)
                plane[...] = band.scaled(stored)
                all_zero &= stored == 0
                all_fill &= is_usual_fill(stored)
                missing |= band.is_fill(stored) | ~np.isfinite(plane)
                missing |= is_patch_of_fill(band, stored, window, self.shape)
        for mask in self.masks:
            missing |= _unusable(mask, mask.read(window))
        np.copyto(planes, np.nan, where=missing | all_zero | all_fill)
        return planes
