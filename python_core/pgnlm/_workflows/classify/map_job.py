"""The map of a whole scene, as a stage of the pipeline."""

import base64
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Mode, Reader
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError
from pgnlm._formats.dates import Date
from pgnlm._formats.write import Layout, Writer, writer_for
from pgnlm._workflows.classify.classifier import Classifier
from pgnlm._workflows.classify.folds import Design, require_two_classes
from pgnlm._workflows.classify.labels import NONE, Labels
from pgnlm._workflows.classify.legend import legend_of
from pgnlm._workflows.classify.map_files import BANDS, MapWriter
from pgnlm._workflows.classify.model import Evidence, Model
from pgnlm._workflows.classify.predictors import Predictors
from pgnlm._workflows.classify.training import Training
from pgnlm._workflows.pipeline import TILE_SIZE, Pipeline, Stage
from pgnlm._workflows.run.estimates import EstimateJob
from pgnlm._workflows.run.job import Survey
from pgnlm._workflows.run.output import Output
from pgnlm._workflows.series import GUIDE

# Keys of the survey's statistics, once the model has learnt.
_MODEL, _CONFUSION = "model", "confusion"


@dataclass(frozen=True)
class Classes(Stage):
    """Its inputs are each date's estimate, then perhaps the optical bands.

    `classifier` is None until it has learnt from those inputs.
    """

    mode: Mode
    smooth: int
    classifier: Classifier | None

    @property
    def halo(self) -> int:
        # Never 0, so that the estimates are kept: the training reads them too.
        return max(self.smooth // 2, 1)

    @property
    def bands(self) -> tuple[str, ...]:
        return BANDS

    def compute(self, inputs: Sequence[Reader], window: Window) -> Floats:
        assert self.classifier is not None
        predictors = Predictors.of(self.mode, inputs, optical=self.inputs[-1] == GUIDE)
        planes = np.empty((len(BANDS), *window.shape), np.float32)
        # The filter's tiles may be larger, and a long series has hundreds of predictors.
        for piece in window.tiles(TILE_SIZE):
            seen, around = predictors.read_around(piece, self.smooth)
            classes, confidence = self.classifier.classify(seen)
            found = np.stack([np.where(classes == NONE, np.nan, classes), confidence])
            own = found[(..., *piece.relative_to(around).slices)]
            planes[(..., *piece.relative_to(window).slices)] = own
        return planes


class MapOutput(Output):
    def form(self, is_series: bool) -> type[Writer]:
        if self.path.suffix.lower() not in (".tif", ".tiff"):
            raise InputError(
                f"a map is a GeoTIFF, and {self.path} is not", "end the name with .tif"
            )
        return MapWriter


@dataclass(frozen=True)
class MapJob(EstimateJob):
    """Learns from the labels. If it is `given` a model, the labels only test that.

    Attributes:
        smooth: the width of the window whose votes decide a pixel.
        optical: whether the classifier sees the guide's bands too.
        label_files: what the labels and the model were read from.
    """

    labels: Labels | None
    given: Model | None
    design: Design
    smooth: int
    optical: bool
    label_files: tuple[Path, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """All dates make one map."""
        return ()

    @property
    def files(self) -> tuple[Path, ...]:
        return (*super().files, *self.label_files)

    @property
    def evidence(self) -> Evidence:
        guide = [band.name for band, use in self.inputs.guided.uses.items() if use == "guide"]
        measure, dates = _measure(self.inputs.dates[0]), len(self.inputs.dates)
        return Evidence(self.mode, dates, measure, self.filter_name, (*guide,) * self.optical)

    def check(self) -> None:
        """Refuse what can be refused before a pixel is filtered."""
        if self.given:
            self.given.evidence.require(self.evidence)
        elif self.optical and self.inputs.guide is None:
            raise InputError("--optical needs an optical image", "give one with --guide")
        if self.labels and self.given:
            self.labels.renamed([each.name for each in self.given.legend])
        elif self.labels:
            require_two_classes(self.labels)

    def request(self) -> dict[str, Any]:
        labels = self.labels and self.labels.digest()
        design = asdict(self.design) | {"smooth": self.smooth, "optical": self.optical}
        return super().request() | {"labels": labels, "classifier": design}

    def model(self, survey: Survey) -> Model | None:
        """None until it has learnt."""
        stored = survey.statistics.get(_MODEL)
        return Model.from_bytes(base64.b64decode(stored)) if stored else self.given

    def pipeline(self, survey: Survey) -> Pipeline:
        pipeline, estimates = self.estimates(survey)
        model, inputs = self.model(survey), (*estimates, *[GUIDE] * self.optical)
        classifier = replace(model.classifier, smooth=self.smooth) if model else None
        return pipeline.then(Classes("map", "Mapping", inputs, self.mode, self.smooth, classifier))

    def has_to_learn(self, survey: Survey) -> bool:
        return _CONFUSION not in survey.statistics

    def learn(self, survey: Survey, inputs: Sequence[Reader], workers: Workers) -> Survey:
        predictors = Predictors.of(self.mode, inputs, optical=self.optical)
        training, levels = (
            Training(predictors, self.region, workers),
            predictors.levels(self.region),
        )
        learnt: dict[str, Any] = {}
        confusion = None
        if self.given:
            self.given.require_levels(levels)
            if self.labels:
                labels = self.labels.renamed([each.name for each in self.given.legend])
                classifier = replace(self.given.classifier, smooth=self.smooth)
                confusion = training.test(labels, [classifier], np.zeros_like(labels.classes))
        elif self.labels:
            classifier, confusion = training.learn(self.labels, self.design, self.smooth)
            legend = legend_of(self.labels.names, self.labels.colours)
            model = Model(classifier, legend, self.evidence, levels)
            learnt[_MODEL] = base64.b64encode(model.to_bytes()).decode()
        learnt[_CONFUSION] = None if confusion is None else confusion.tolist()
        return survey._replace(statistics=survey.statistics | learnt)

    def layout(self, survey: Survey, index: int | None) -> Layout:
        layout, model = self.layout_of_input(survey, index, BANDS), self.model(survey)
        said = {
            "classes": [each._asdict() for each in model.legend] if model else [],
            "confusion": survey.statistics.get(_CONFUSION),
            "from": [str(file) for file in self.label_files],
            "dates": [str(date) for date in self.inputs.dates],
            "optical": self.evidence.optical,
            "smooth": self.smooth,
            "training": None if self.given else asdict(self.design),
        }
        about = self.provenance(survey, None if self.inputs.series else 0)
        return replace(
            layout, provenance={"output": "map", "map": said, **about, **layout.provenance}
        )


def _measure(date: Date) -> str:
    """sigma0, gamma0 or beta0, as the bands say, or those that a result was made from."""
    band = date.product.first_band
    said = f"{band.name} {band.meaning}" if band else ""
    if date.product.filtered_by:
        with suppress(InputError, LookupError, TypeError):
            record: Any = writer_for(date.source.radar).provenance(date.source.radar)
            said = str(record["source"]["found"]["radar bands"])
    found = re.search(r"(sigma|gamma|beta)_?0", said.lower())
    return f"{found[1]}0" if found else ""
