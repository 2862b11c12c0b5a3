"""Output appears whole or not at all: it is made in a hidden, locked folder and then moved."""

import errno
import hashlib
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import TracebackType

from pgnlm._errors import InputError
from pgnlm._formats.write import moves
from pgnlm._formats.write.ownership import MANIFEST, Folder, files_under, is_real_folder

_SUFFIX = ".pgnlm-partial"
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


class Staging:
    """The sole right to write one output, from entering to leaving.

    Leaving removes the hidden folder, unless `keep` is set and the output is not yet published.
    """

    def __init__(
        self, path: Path, form: type[Folder], overwrite: bool, inputs: Iterable[Path] = ()
    ) -> None:
        from filelock import FileLock  # Here, since arrays need only numpy and numba.

        self.shown = path
        self.path = Path(os.path.realpath(path))
        self.form = form
        self.overwrite = overwrite
        self.inputs = {Path(os.path.realpath(file)) for file in inputs}
        self.keep = False
        beside, inside = _stage_beside(self.path), self.path / _SUFFIX
        # Inside a folder that exists, since its parent may be read-only or on another disk.
        goes_inside = form.is_folder and self.path.is_dir() and not beside.exists()
        self.folder, self._elsewhere = (inside, beside) if goes_inside else (beside, inside)
        self._lock = FileLock(self.folder / "lock")
        self._journal = self.folder / "moves.json"
        self._draft = self.folder

    def __enter__(self) -> "Staging":
        self._acquire()
        # What an earlier run left is kept until this one knows that it has no use for it.
        self.keep = any(entry.name != "lock" for entry in self.folder.iterdir())
        try:
            self._check_alone()
            moves.undo(self._journal)
            self.check()
        except BaseException:
            self._release()
            raise
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self._release()
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            raise OSError(
                f"no room to write {self.shown} ({error.strerror}): free some space and run the "
                "same command again. Nothing was replaced"
            ) from error

    def begin(self, name: str = "new") -> Path:
        """Clear the stage, and return the path at which to write the output."""
        self.keep = False
        self._clear()
        (self.folder / name / "output").mkdir(parents=True)
        return self.draft(name)

    def draft(self, name: str) -> Path:
        """The path that `begin` gives, with nothing cleared."""
        self._draft = self.folder / name / "output" / self.path.name
        return self._draft

    def check(self, names: Iterable[Path] = ()) -> set[Path]:
        """Refuse to replace what may not be, and return the earlier output's files.

        `names` are paths in the stage that the output will take.
        """
        earlier = self.form.written(self.path)
        if clash := sorted(earlier & self.inputs):
            raise InputError(f"{self.shown} holds the input {clash[0]}", "choose another output")
        if not self.overwrite and any(file.name != MANIFEST for file in earlier):
            raise InputError(f"{self.shown} exists", "choose another output, or add --overwrite")
        self._check_free(self.path, earlier, self.form.is_folder)
        folders: set[Path] = set()
        for name in names:
            relative = name.relative_to(self._draft.parent)
            self._check_free(self.path.parent / relative, earlier, False)
            folders.update(relative.parents)
        for folder in folders:
            self._check_free(self.path.parent / folder, earlier, True)
        return earlier

    def publish(self) -> None:
        """Replace the earlier output, if any, with what was written in the stage."""
        self.form.seal(self._draft)
        files = list(files_under(self._draft.parent))
        moves.sync_files(files)
        earlier = self.check(files)
        old = self.folder / "old"
        shutil.rmtree(old, ignore_errors=True)
        old.mkdir()
        if self.form.is_folder and self.path.is_dir():
            planned = moves.plan_moves(self._draft, self.path, earlier, old)
        else:
            planned = moves.plan_moves(self._draft.parent, self.path.parent, earlier, old)
        moves.carry_out(planned, self._journal)
        self.keep = False

    def _check_free(self, path: Path, earlier: set[Path], as_folder: bool) -> None:
        if not os.path.lexists(path) or path in earlier:
            return
        if is_real_folder(path) and (as_folder or any(path in file.parents for file in earlier)):
            return
        what = "is an input" if path in self.inputs else "is in the way, and pgnlm did not write it"
        raise InputError(f"{path} {what}", "choose another output, or move it yourself")

    def _acquire(self) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            if error.errno in _NO_ROOM:
                raise
            cause = "a file is in its path" if error.errno == errno.EEXIST else error.strerror
            raise InputError(f"cannot write {self.shown}: {cause}", "Choose another") from None
        lock = self.folder / "lock"
        try:
            with lock.open("a") as before:
                self._lock.acquire(timeout=0)
                # A run that ends removes the file, and a lock on a removed file excludes nobody.
                if not os.path.samestat(os.fstat(before.fileno()), lock.stat()):
                    raise FileNotFoundError
        except (TimeoutError, FileNotFoundError):
            self._lock.release()
            raise self._busy() from None

    def _check_alone(self) -> None:
        """A run that began just as the output's folder appeared may have taken the other place."""
        from filelock import FileLock

        if (lock := self._elsewhere / "lock").is_file():
            try:
                with FileLock(lock, timeout=0):
                    pass
            except TimeoutError:
                raise self._busy() from None

    def _busy(self) -> InputError:
        return InputError(f"another run is writing {self.shown}", "wait, or choose another output")

    def _release(self) -> None:
        # A journal that could not be undone is the only way back to the earlier output.
        if self.keep or self._journal.exists():
            self._lock.release()
            return
        with suppress(OSError):
            self._clear()
        if os.name == "nt":  # Windows does not remove a file that is open.
            self._lock.release()
        with suppress(OSError):
            (self.folder / "lock").unlink()
        self._lock.release()
        with suppress(OSError):
            self.folder.rmdir()

    def _clear(self) -> None:
        # Files first: they are what says that the folders can be resumed.
        for entry in sorted(self.folder.iterdir(), key=is_real_folder):
            if is_real_folder(entry):
                shutil.rmtree(entry, ignore_errors=True)
            elif entry.name != "lock":
                entry.unlink()


def _stage_beside(path: Path) -> Path:
    """A long name is cut short, since it comes again inside and Windows limits a path's length."""
    whole = path.parent / f".{path.name}{_SUFFIX}"
    # Release 0.1.0 left its unfinished runs under the whole name.
    if len(path.name) <= 16 or os.path.isdir(whole):  # noqa: PTH112 (false if too long to exist)
        return whole
    mark = hashlib.sha256(os.fsencode(path.name.casefold())).hexdigest()[:8]
    return path.parent / f".{path.name[:7]}-{mark}{_SUFFIX}"


@contextmanager
def staged(path: Path, overwrite: bool = False, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield an empty folder, whose contents appear in `path` if the block ends without error.

    Files in `path` that pgnlm did not write are kept, and `inputs` are never replaced.
    """
    with Staging(path, Folder, overwrite, inputs) as stage:
        folder = stage.begin()
        folder.mkdir()
        yield folder
        stage.publish()
