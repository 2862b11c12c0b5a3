"""Where and how a run writes, and how to tell whether two runs were asked the same."""

import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pgnlm._errors import InputError
from pgnlm._formats.contents import sample_contents
from pgnlm._formats.write import SUFFIXES, Writer, writer_for
from pgnlm._version import __version__
from pgnlm._workflows.run.job import Job


@dataclass(frozen=True)
class Output:
    """One product, or for a series a cube or a folder with a product for each date.

    `format` is one of `SUFFIXES`: the kind of a folder, or the format of each date in one.
    """

    path: Path
    overwrite: bool = False
    diagnostics: bool = False
    tile_size: int | None = None
    format: str | None = None

    def __post_init__(self) -> None:
        if self.tile_size is not None and not 8 <= self.tile_size <= 4096:
            raise InputError(f"--tile-size must be from 8 to 4096, not {self.tile_size}")
        if self.format not in (None, *SUFFIXES):
            raise InputError(f"--format must be one of {', '.join(SUFFIXES)}, not {self.format!r}")

    @property
    def date_suffix(self) -> str:
        return SUFFIXES[self.format or "polsarpro"]

    def is_folder_of_dates(self, is_series: bool) -> bool:
        return is_series and not writer_for(self.path).has_time_axis

    def form(self, is_series: bool) -> type[Writer]:
        """The format of each product. A path that contradicts the rest is refused."""
        folder = "polsartools" if self.format == "polsartools" else "polsarpro"
        form, suffix = writer_for(self.path, folder), self.path.suffix.lower()
        if is_series and form.is_folder:
            return writer_for(self.path / f"date{self.date_suffix}", folder)
        if is_series and not form.has_time_axis:
            raise InputError(
                f"{self.path} cannot hold several dates",
                f"give a folder and --format {suffix[1:4]}, or end the name with .zarr or .nc for "
                "a cube",
            )
        if self.format and writer_for(Path(f"name{self.date_suffix}"), folder) is not form:
            if form.is_folder:
                raise InputError(f"{self.path} is a folder", f"end it with {self.date_suffix}")
            made = "a folder of dates" if is_series else "a folder"
            raise InputError(f"--format {self.format} makes {made}", f"drop {suffix} from the name")
        return form

    def products(self, job: Job) -> list[Path]:
        if self.is_folder_of_dates(bool(job.names)):
            return [self.path / (name + self.date_suffix) for name in job.names]
        return [self.path]

    def request(self, job: Job) -> dict[str, str]:
        """A digest of each thing that fixes the result, under the name a message gives it."""
        asked, files = job.request(), job.files
        form = self.form(bool(job.names)).__name__
        asked["parameters"] = [asked.get("parameters"), self.diagnostics, form]
        return {
            "version": __version__,
            "input files": digest(sorted(map(self._stamp, files))),
            "input contents": digest(sorted(map(sample_contents, files))),
            **{name: digest(value) for name, value in asked.items()},
        }

    def _stamp(self, file: Path) -> tuple[str, int, int]:
        """A file's place, size and time. The place holds if input and output move together."""
        place = os.path.realpath(file)
        try:
            status = file.stat()
            place = os.path.relpath(place, self.path.resolve().parent)
        except OSError:
            return place, 0, 0
        except ValueError:  # On another Windows drive.
            pass
        return place, status.st_size, status.st_mtime_ns


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def differences(ours: dict[str, str], theirs: Any) -> str:
    """The parts of a request that a stored one does not share, in words, or "" if none."""
    stored = theirs if isinstance(theirs, dict) else {}
    changed = [name for name, value in ours.items() if stored.get(name) != value]
    # Another version digests otherwise, and other files have other contents.
    if "version" in changed:
        return "version of pgnlm"
    return " and ".join(n for n in changed if n != "input contents" or "input files" not in changed)
