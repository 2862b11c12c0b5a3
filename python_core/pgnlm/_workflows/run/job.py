"""What a run is asked to do, and how to tell whether two runs were asked the same."""

import hashlib
import json
import os
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from pgnlm._basics.parameters import Settings
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._formats.checks import check_product
from pgnlm._formats.product import Product, Source
from pgnlm._formats.write import Layout, Writer, writer_for
from pgnlm._methods import Statistics, revision
from pgnlm._methods.catalogue import CATALOGUE
from pgnlm._version import __version__
from pgnlm._workflows.run.contents import CONTENTS, sample_contents
from pgnlm._workflows.tiling import TILE_SIZE, Plan


class Survey(NamedTuple):
    """What is measured before the first tile: the method's statistics and the input's checks."""

    statistics: Statistics
    checks: dict[str, str]


@dataclass(frozen=True)
class Job:
    source: Source
    output: Path
    settings: Settings
    region: Window
    tile_size: int = TILE_SIZE
    diagnostics: bool = False
    overwrite: bool = False
    folder_format: str = "polsarpro"

    @property
    def form(self) -> type[Writer]:
        return writer_for(self.output, self.folder_format)

    def request(self, product: Product) -> dict[str, str]:
        """A digest of each thing that fixes the result, under the name a message gives it."""
        # The files are told apart by their stamps, however their paths were spelled.
        options = asdict(self.source) | {"radar": None, "guide": None}
        options["guide_mask"] = self.source.guide_mask and Path(self.source.guide_mask).name
        folder = [] if self.folder_format == "polsarpro" else [self.folder_format]
        return {
            "input files": digest(sorted(self._stamp(file) for file in product.files)),
            CONTENTS: digest(sorted(map(sample_contents, product.files))),
            "input options": digest({name: value for name, value in options.items() if value}),
            "parameters": digest([self.settings.in_use(), self.diagnostics, *folder]),
            "region": digest(self.region),
        }

    def identity(self, product: Product) -> dict[str, str]:
        """What must be the same for one run to take up another's tiles."""
        return {
            **self.request(product),
            "tile size": str(self.tile_size),
            "version": __version__,
            **revision(self.settings.method),
        }

    def survey(self, product: Product, workers: Workers) -> Survey:
        if not CATALOGUE[self.settings.method].is_guided:
            product = replace(product, scene=replace(product.scene, guide=None))
        checks = check_product(product)
        return Survey(Plan.survey(product.scene, self.settings, workers).statistics, checks)

    def layout(self, product: Product, plan: Plan, checks: dict[str, str]) -> Layout:
        source = {
            "radar": str(self.source.radar),
            "guide": self.source.guide and str(self.source.guide),
            "region": dict(zip(("row", "column", "rows", "columns"), self.region, strict=True)),
            "found": product.facts | checks,
        }
        return Layout(
            product.grid.cropped(self.region),
            plan.band_names,
            diagnostics=plan.diagnostic_names if self.diagnostics else (),
            channels=plan.mode.channels,
            provenance={**plan.provenance(), "source": source, "request": self.request(product)},
            dimap=product.dimap,
            source_files=product.files,
            origin=(self.region.row, self.region.col),
            chunk=self.tile_size,
        )

    def _stamp(self, file: Path) -> tuple[str, int, int]:
        """A file's place, size and time. The place holds if input and output move together."""
        place = os.path.realpath(file)
        try:
            status = file.stat()
            place = os.path.relpath(place, self.output.resolve().parent)
        except OSError:
            return place, 0, 0
        except ValueError:  # On another Windows drive.
            pass
        return place, status.st_size, status.st_mtime_ns


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def differences(ours: dict[str, str], theirs: Any) -> list[str]:
    """The names of the parts of an identity or request that a stored one does not share."""
    stored = theirs if isinstance(theirs, dict) else {}
    changed = [name for name, value in ours.items() if stored.get(name) != value]
    # Release 0.1.0 did not record the contents, and other files need no second mention.
    if CONTENTS not in stored or "input files" in changed:
        return [name for name in changed if name != CONTENTS]
    return changed
