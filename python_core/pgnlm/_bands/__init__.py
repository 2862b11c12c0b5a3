"""From named bands to a scene's readers. Shared by files and SNAP, so it needs only numpy."""

from pgnlm._bands.band import Band, invalid, listed, select
from pgnlm._bands.guide import GuideReader, choose_guide, choose_masks, guide_candidates
from pgnlm._bands.history import check_deburst, interpolation_warning
from pgnlm._bands.radar import choose_radar, has_radar
from pgnlm._bands.radar_reader import POWER_UNITS, RadarReader
from pgnlm._bands.selection import radar_dates

__all__ = [
    "POWER_UNITS",
    "Band",
    "GuideReader",
    "RadarReader",
    "check_deburst",
    "choose_guide",
    "choose_masks",
    "choose_radar",
    "guide_candidates",
    "has_radar",
    "interpolation_warning",
    "invalid",
    "listed",
    "radar_dates",
    "select",
]
