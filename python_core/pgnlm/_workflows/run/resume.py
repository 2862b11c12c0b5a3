"""What a run leaves in its staging folder so that another can continue it.

state.json holds the run's identity and the scene's statistics. done.txt has a line for each
window whose pixels are on the disk. Several stages have such a file each.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress

from pgnlm._basics.windows import Window
from pgnlm._errors import warn
from pgnlm._formats.write import Staging, Writer
from pgnlm._formats.write.moves import write_whole
from pgnlm._workflows.run.job import Survey
from pgnlm._workflows.run.output import differences, digest

# Version 1 was that of 0.1.0. Its identity names that release, so its runs start afresh.
_STATE_VERSION = 2


class Checkpoint:
    def __init__(self, staging: Staging, identity: dict[str, str], done: str = "done") -> None:
        self._staging = staging
        self._identity = identity
        self._state = staging.folder / "state.json"
        self._done = staging.folder / f"{done}.txt"
        # A cluster's task may outlive its run. Under this name it cannot reach a different one.
        self.name = digest(identity)

    def step(self, name: str) -> "Checkpoint":
        """With a record of its own of the windows that are done."""
        return Checkpoint(self._staging, self._identity, f"done-{name}")

    def forget(self) -> None:
        self._done.unlink(missing_ok=True)

    def survey(self) -> Survey | None:
        """That of an unfinished run that this one can continue, if there is one."""
        try:
            state = json.loads(self._state.read_bytes())
            changed = differences(self._identity, state["identity"])
            survey = Survey(dict(state["statistics"]), dict(state["checks"]))
        except (OSError, ValueError, LookupError, TypeError):
            return None
        if changed:
            warn(f"the {changed} changed since the unfinished run, so this one starts afresh")
            return None
        return survey

    def start(self, survey: Survey) -> None:
        state = {
            "format_version": _STATE_VERSION,
            "identity": self._identity,
            **survey._asdict(),
        }
        write_whole(self._state, json.dumps(state))

    def finished(self, tile_size: int) -> set[Window]:
        """The tiles that are done, as windows of the output."""
        tiles: set[Window] = set()
        with suppress(FileNotFoundError):
            for line in self._done.read_bytes().splitlines():
                with suppress(ValueError, TypeError):  # A line that a kill cut short.
                    tiles.update(Window(*json.loads(line)).tiles(tile_size))
        return tiles

    def record(self, windows: Sequence[Window]) -> None:
        """Note windows that are already safe on the disk."""
        with self._done.open("a") as file:
            file.write("".join(f"\n{json.dumps(window)}" for window in windows))
        self._staging.keep = True

    @contextmanager
    def recording(self, writer: Writer) -> Iterator[Callable[[Window], None]]:
        """Yield a function to call with each window written. It never waits for the disk."""
        waiting: list[Window] = []
        saving: Future[None] | None = None

        def save(windows: list[Window]) -> None:
            writer.sync(windows)
            self.record(windows)

        def written(window: Window) -> None:
            nonlocal saving, waiting
            waiting.append(window)
            if saving is None or saving.done():
                if saving is not None:
                    saving.result()
                saving, waiting = pool.submit(save, waiting), []

        with ThreadPoolExecutor(1) as pool:
            try:
                yield written
            finally:
                if saving is not None:
                    saving.result()
                if waiting:
                    save(waiting)
