"""A trained classifier with all that another scene needs of it, and its file.

The file is a NumPy archive of numbers and one JSON text. Loading it runs no code.
"""

import json
import zlib
from dataclasses import asdict, dataclass
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from pgnlm._basics.scene import Mode
from pgnlm._errors import InputError, warn
from pgnlm._formats.write.ownership import Folder
from pgnlm._version import __version__
from pgnlm._workflows.classify.classifier import Classifier
from pgnlm._workflows.classify.forest import Forest
from pgnlm._workflows.classify.legend import LARGEST_VALUE, MOST_CLASSES, MapClass
from pgnlm._workflows.classify.predictors import predictors_of_a_date
from pgnlm._workflows.features.equations import channel_names, has_phase

MODEL_VERSION = 1
SMOOTHS = range(1, 32, 2)

_FORMAT = "pgnlm model"
_DAMAGE = (ValueError, LookupError, TypeError, EOFError, RuntimeError, BadZipFile, zlib.error)
# How far a scene's median may lie outside the range of the scene that was learnt from.
_MARGIN_DB = 3


@dataclass(frozen=True)
class Evidence:
    """What a classifier is given. It applies only to more of the same.

    Attributes:
        measure: sigma0, gamma0 or beta0, or "" if the product does not say.
        filter: what filtered the radar.
        optical: the names of the optical bands, if they are used.
    """

    mode: Mode
    dates: int
    measure: str
    filter: str
    optical: tuple[str, ...]

    @property
    def radar(self) -> str:
        """The same for single looks, C3 and T3, whose estimates are alike."""
        form = f"a C{self.mode.size} matrix" if has_phase(self.mode) else "the intensity"
        return f"{form} of {', '.join(channel_names(self.mode)).upper()}"

    def require(self, found: "Evidence") -> None:
        """Refuse a scene of another mode or unit."""
        measures = self.measure or found.measure, found.measure or self.measure
        for what, learnt, given in (
            ("radar", self.radar, found.radar),
            ("unit", *measures),
            ("number of dates", self.dates, found.dates),
            ("number of optical bands", len(self.optical), len(found.optical)),
        ):
            if learnt != given:
                raise InputError(
                    f"the model's {what} is {learnt}, and this scene's is {given}",
                    "give a scene like the one it learnt from, or train anew without --model",
                )
        for what, ours, theirs in (
            ("the filter", self.filter, found.filter),
            ("the optical bands", ", ".join(self.optical), ", ".join(found.optical)),
        ):
            if ours != theirs:
                warn(f"the model learnt with {what} {ours}, and this scene has {theirs}")


@dataclass(frozen=True)
class Model:
    """`levels` are those of the scene that it learnt from, as `Predictors.levels` gives them."""

    classifier: Classifier
    legend: tuple[MapClass, ...]
    evidence: Evidence
    levels: list[list[float]]

    def require_levels(self, levels: list[list[float]]) -> None:
        """Few products state their scale, but values far from those it learnt give it away."""
        for what, learnt, found in zip(("radar", "optical"), self.levels, levels, strict=False):
            if learnt and found and not -_MARGIN_DB + learnt[0] < found[1] < learnt[2] + _MARGIN_DB:
                raise InputError(
                    f"this scene's {what} values lie {found[1] - learnt[1]:+.0f} dB from those "
                    "that the model learnt from, as if in another unit",
                    "calibrate both scenes alike, or train anew without --model",
                )

    def to_bytes(self) -> bytes:
        header = {
            "format": _FORMAT,
            "format_version": MODEL_VERSION,
            "software": f"pgnlm {__version__}",
            "classes": [each._asdict() for each in self.legend],
            "evidence": asdict(self.evidence),
            "levels": self.levels,
            "smooth": self.classifier.smooth,
            "forests": len(self.classifier.forests),
        }
        arrays: dict[str, Any] = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
        for number, forest in enumerate(self.classifier.forests):
            arrays |= {f"{name}_{number}": array for name, array in forest._asdict().items()}
        np.savez_compressed(file := BytesIO(), **arrays)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, stored: bytes) -> "Model":
        return _parsed(archive := np.load(BytesIO(stored), allow_pickle=False), _header(archive))

    @classmethod
    def load(cls, path: Path) -> "Model":
        if not path.is_file():
            raise InputError(f"{path} is not a file", "give one that --save-model wrote")
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                header = _header(archive)
                if (version := header["format_version"]) == MODEL_VERSION:
                    return _parsed(archive, header)
        except (*_DAMAGE, OSError, MemoryError):
            raise InputError(
                f"{path} is damaged, or is no model", "give a file that --save-model wrote"
            ) from None
        raise InputError(
            f"{path} is a model of format {version}, and this release reads {MODEL_VERSION}",
            "upgrade pgnlm",
        )


class ModelFile(Folder):
    """Lets a model replace an earlier one, and no other file."""

    is_folder = False

    @classmethod
    def written(cls, path: Path) -> set[Path]:
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                _header(archive)
        except (*_DAMAGE, OSError):
            return set()
        return {path}

    @classmethod
    def seal(cls, path: Path) -> None:
        """The header is the mark."""


def _header(archive: Any) -> dict[str, Any]:
    header = dict(json.loads(archive["header"].tobytes()))
    if header["format"] != _FORMAT:
        raise ValueError("another program's archive")
    return header


def _parsed(archive: Any, header: dict[str, Any]) -> Model:
    legend = tuple(
        MapClass(str(each["name"]), int(each["value"]), tuple(bytes(list(each["colour"]))))
        for each in header["classes"]
    )
    said = header["evidence"]
    mode = Mode(said["mode"]["kind"], tuple(map(str, said["mode"]["channels"])))
    optical = tuple(map(str, said["optical"]))
    evidence = Evidence(
        mode, int(said["dates"]), str(said["measure"]), str(said["filter"]), optical
    )
    forests = [
        Forest(*(archive[f"{name}_{number}"] for name in Forest._fields))
        for number in range(header["forests"])
    ]
    levels = [[float(level) for level in each] for each in header["levels"]]
    predictor_count = evidence.dates * predictors_of_a_date(mode) + len(optical)
    if not (
        2 <= len({each.value for each in legend}) == len(legend) <= MOST_CLASSES
        and all(0 <= each.value <= LARGEST_VALUE and len(each.colour) == 3 for each in legend)
        and all(mode.channels)
        and all(len(each) in (0, 3) for each in levels)
        and header["smooth"] in SMOOTHS
        and len(forests) in (1, 2)
        and all(forest.is_sound(predictor_count, len(legend)) for forest in forests)
    ):
        raise ValueError("the parts do not fit each other")
    return Model(Classifier(forests, len(legend), int(header["smooth"])), legend, evidence, levels)
