"""Progress on standard error: a bar in a terminal or notebook, and a line a tenth in a log."""

import sys

_WIDTH = 20


def is_watched() -> bool:
    """Whether a line can be drawn again in place."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def show_progress(stage: str, done: int, total: int) -> None:
    percent = 100 * done // total
    if not is_watched():
        if 10 * done // total > 10 * (done - 1) // total:
            print(f"{stage}: {percent}%", file=sys.stderr, flush=True)
    elif done == 1 or percent > 100 * (done - 1) // total:
        line = f"\r{stage}: [{'#' * (_WIDTH * done // total):<{_WIDTH}}] {percent}%"
        print(line, end="\n" if done == total else "", file=sys.stderr, flush=True)
