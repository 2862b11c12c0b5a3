"""Times as SNAP writes them. The month is spelled in English, whatever the locale."""

from datetime import datetime

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_NOT_SET = datetime(2000, 1, 1)


def parse_time(text: str | None) -> datetime | None:
    """None for any other text, and for the time that SNAP gives where it knows none."""
    try:
        day, month, rest = (text or "").strip().split("-", 2)
        numbered = f"{day}-{MONTHS.index(month.title()) + 1}-{rest}"
        time = datetime.strptime(numbered, "%d-%m-%Y %H:%M:%S.%f")
    except ValueError:
        return None
    return None if time == _NOT_SET else time


def format_time(time: datetime) -> str:
    return time.strftime(f"%d-{MONTHS[time.month - 1].upper()}-%Y %H:%M:%S.%f")


def format_day(time: datetime) -> str:
    """As in the band names of a stack."""
    return time.strftime(f"%d{MONTHS[time.month - 1]}%Y")
