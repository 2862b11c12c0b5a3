"""The day and the time of day in a name or a tag."""

import re
from contextlib import suppress
from datetime import datetime, time, timedelta

from pgnlm._bands.snap_time import MONTHS

# A track comes back within seconds of its time of day. Its neighbour is 4 to 8 minutes off.
SAME_PASS_SECONDS = 180

_MOMENT = re.compile(
    r"(?<!\d)((?:19|20)\d\d)([-_.:]?)([01]\d)\2([0-3]\d)"
    r"(?:[Tt_ ]?([0-2]\d)(?::([0-5]\d)(?::([0-5]\d))?|([0-5]\d)([0-5]\d)))?(?!\d)"
)
_SNAPS_DAY = re.compile(rf"(?<!\d)(\d\d)({'|'.join(MONTHS)})(\d{{4}})(?!\d)")
_DAY_OF_YEAR = re.compile(r"(?<!\d)20\d\d[0-3]\d\dT\d{6}(?!\d)")
# SNAP's day for a product that tells none.
_NO_DAY = "01Jan2000"


def moment_in(text: str) -> datetime | None:
    """The first day in a name, with its time if that follows."""
    for match in _MOMENT.finditer(text):
        year, _, *rest = match.groups()
        month, day, hour, minute, second, *_ = *map(int, filter(None, rest)), 0, 0, 0
        with suppress(ValueError):
            return datetime(int(year), month, day, hour, minute, second)
    for day, month, year in _SNAPS_DAY.findall(text.replace(_NO_DAY, "")):
        with suppress(ValueError):
            return datetime(int(year), MONTHS.index(month) + 1, int(day))
    for found in _DAY_OF_YEAR.findall(text):
        with suppress(ValueError):
            return datetime.strptime(found, "%Y%jT%H%M%S")
    return None


def has_clock(moment: datetime) -> bool:
    """Midnight stands for a day whose time is not known."""
    return moment.time() != time()


def is_one_pass(first: datetime, second: datetime) -> bool:
    """As far as their times can tell."""
    if has_clock(first) and has_clock(second):
        return abs((first - second).total_seconds()) <= SAME_PASS_SECONDS
    return first.date() == second.date()


def best_moment(*moments: datetime | None) -> datetime | None:
    """The first that is known, or a later one that adds the time of day to it."""
    known = [moment for moment in moments if moment]
    if not known or has_clock(known[0]):
        return next(iter(known), None)
    same_day = (m for m in known if has_clock(m) and m.date() == known[0].date())
    return next(same_day, known[0])


def moment_of_number(number: float) -> datetime | None:
    """A year with a fraction, or a day written as 20210301."""
    if not 1970 <= number < 2200:
        return moment_in(f"{number:.0f}") if number % 1 == 0 else None
    start, end = (datetime(int(number) + step, 1, 1) for step in (0, 1))
    return start + timedelta(seconds=round(number % 1 * (end - start).total_seconds()))
