"""Writes the features of one scene, or of each date of a series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pgnlm._basics.parameters import Settings
from pgnlm._basics.windows import Window
from pgnlm._formats.write import Layout
from pgnlm._workflows.features.equations import band_features, units
from pgnlm._workflows.features.stage import Features
from pgnlm._workflows.pipeline import Pipeline
from pgnlm._workflows.run.estimates import EstimateJob
from pgnlm._workflows.run.inputs import Inputs
from pgnlm._workflows.run.job import Survey


@dataclass(frozen=True)
class FeaturesJob(EstimateJob):
    """With no `features`, it gives the estimate itself, which a picture shows in its colours."""

    features: tuple[str, ...] | None

    @classmethod
    def of(
        cls,
        inputs: Inputs,
        region: Window,
        settings: Settings | None,
        wanted: Sequence[str] | None,
        *,
        is_picture: bool = False,
    ) -> "FeaturesJob":
        is_usual_picture, mode = is_picture and wanted is None, inputs.scenes[0].mode
        return cls(
            inputs, region, settings, None if is_usual_picture else band_features(mode, wanted)
        )

    def request(self) -> dict[str, Any]:
        return super().request() | {"features": self.features}

    def pipeline(self, survey: Survey) -> Pipeline:
        pipeline, estimates = self.estimates(survey)
        titles = [f"Features of {name}" for name in self.names] or ["Features"]
        return pipeline.then(
            *(
                Features(f"features {number}", title, (estimate,), self.mode, self.features)
                for number, (estimate, title) in enumerate(zip(estimates, titles, strict=True))
            )
        )

    def layout(self, survey: Survey, index: int | None) -> Layout:
        layout = self.layout_of_input(survey, index, self.features or self.mode.band_names())
        said = {"output": "features", **self.provenance(survey, index), **layout.provenance}
        return replace(layout, units=units(self.mode, self.features or ()), provenance=said)
