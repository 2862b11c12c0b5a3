"""Writes the changes in a series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pgnlm._bands import listed
from pgnlm._basics.matrices import Floats
from pgnlm._basics.scene import Reader
from pgnlm._basics.workers import Workers
from pgnlm._errors import InputError
from pgnlm._formats.dates import Date, orbit_names
from pgnlm._formats.write import Layout, writer_for
from pgnlm._workflows.change.calibration import Calibration, calibrate, sample_windows
from pgnlm._workflows.change.stage import Changes, band_names, stacked
from pgnlm._workflows.change.unchanged import DateSpeckle, recorded_speckle
from pgnlm._workflows.pipeline import Pipeline
from pgnlm._workflows.run.estimates import EstimateJob
from pgnlm._workflows.run.inputs import Inputs
from pgnlm._workflows.run.job import Survey

_CALIBRATION = "calibration"


def require_comparable(inputs: Inputs) -> None:
    """Reads no pixels."""
    if len(inputs.dates) < 2:
        raise InputError("a change needs two dates or more, and this is one")
    if len(orbits := dict.fromkeys(orbit_names(inputs.dates))) > 1:
        raise InputError(
            f"the dates are of {len(orbits)} orbits ({listed(orbits)}), whose views differ even "
            "where the ground does not",
            "give the dates of one orbit",
        )


@dataclass(frozen=True)
class ChangeJob(EstimateJob):
    """All dates make one product.

    Attributes:
        relative: whether a change of the whole scene is taken out.
        is_picture: whether the mean ground follows the bands.
        records: the provenance of dates that are taken as they are, if no file holds it.
    """

    false_alarms: float
    relative: bool
    is_picture: bool = False
    records: tuple[dict[str, Any], ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return ()

    @property
    def dates(self) -> tuple[str, ...]:
        return tuple(date.name for date in self.inputs.dates)

    def request(self) -> dict[str, Any]:
        return super().request() | {"test of change": [self.false_alarms, self.relative]}

    def pipeline(self, survey: Survey) -> Pipeline:
        pipeline, estimates = self.estimates(survey)
        stored = survey.statistics.get(_CALIBRATION)
        calibration = Calibration(**stored) if stored else None
        return pipeline.then(
            Changes("change", "Finding changes", estimates, self.mode, self.region, calibration)
        )

    def has_to_learn(self, survey: Survey) -> bool:
        return _CALIBRATION not in survey.statistics

    def learn(self, survey: Survey, inputs: Sequence[Reader], workers: Workers) -> Survey:
        windows = sample_windows(inputs, self.region)
        return self.calibrated(survey, [stacked(inputs, w, self.mode) for w in windows], workers)

    def calibrated(self, survey: Survey, blocks: Sequence[Floats], workers: Workers) -> Survey:
        speckles = self._speckles(survey)
        found = calibrate(blocks, self.mode, speckles, self.false_alarms, self.relative, workers)
        return survey._replace(statistics=survey.statistics | {_CALIBRATION: found._asdict()})

    def _speckles(self, survey: Survey) -> list[DateSpeckle] | None:
        dates = self.inputs.dates
        if self.settings:
            records = [self.provenance(survey, None)["filter"]] * len(dates)
        else:
            records = list(self.records or map(_stored_record, dates))
        names = (self._name_in(record, number) for number, record in enumerate(records))
        found = list(filter(None, map(recorded_speckle, records, names)))
        return found if len(found) == len(dates) else None

    def _name_in(self, record: dict[str, Any], number: int) -> str:
        """A cube may have had other names for its dates when it was made."""
        date, names = self.inputs.dates[number], record.get("series", {}).get("dates", [])
        known = [date.name, date.time and f"{date.time:%Y%m%d}"]
        known += names[number:] if len(names) == len(self.dates) else []
        return next((str(name) for name in known if name in names), date.name)

    def layout(self, survey: Survey, index: int | None) -> Layout:
        bands = band_names(self.mode)
        layout = self.layout_of_input(survey, 0, (*bands, *["span_db"] * self.is_picture))
        change = {"dates": list(self.dates), "false_alarms": self.false_alarms}
        change |= survey.statistics.get(_CALIBRATION, {})
        said = {"output": "change", "change": change, **self.provenance(survey, None)}
        units = {name: "dB" for name in bands if name.startswith("change_")}
        return replace(layout, units=units, provenance=said | layout.provenance)


def _stored_record(date: Date) -> dict[str, Any]:
    try:
        return writer_for(date.source.radar).provenance(date.source.radar) or {}
    except InputError:  # A format that pgnlm does not write.
        return {}
