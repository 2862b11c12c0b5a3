"""A guide of several dates, from which each date of the radar takes the nearest clear view."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from numpy.typing import NDArray

from pgnlm._basics.scene import Reader
from pgnlm._basics.windows import Window

# Each is read wherever all the nearer ones have clouds.
MOST_VIEWS = 12

Times = Collection[datetime | None]


@dataclass(frozen=True)
class DatedGuide:
    """It reads as the guide of the radar's middle date."""

    at: Mapping[datetime, Reader]

    @classmethod
    def of(cls, times: Times, nearest_to: Callable[[datetime], Reader]) -> "DatedGuide":
        return cls({time: nearest_to(time) for time in known(times)})

    @property
    def middle(self) -> datetime:
        return list(self.at)[len(self.at) // 2]

    @property
    def shape(self) -> tuple[int, int]:
        return self.at[self.middle].shape

    def read(self, window: Window) -> NDArray[Any]:
        return self.at[self.middle].read(window)


def known(times: Times) -> list[datetime]:
    return sorted(set(filter(None, times)))
