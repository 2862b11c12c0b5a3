"""Progress on standard error: one line that updates in a terminal, a line a tenth in a log."""

import sys


def show_progress(stage: str, done: int, total: int) -> None:
    line = f"{stage}: {100 * done // total}%"
    if sys.stderr.isatty():
        print(f"\r{line}", end="\n" if done == total else "", file=sys.stderr, flush=True)
    elif 10 * done // total > 10 * (done - 1) // total:
        print(line, file=sys.stderr, flush=True)
