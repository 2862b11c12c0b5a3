"""xarray in, xarray out: coordinates are kept, and Dask-backed input gives a lazy result."""

import json
from typing import Any

import xarray as xr

from pgnlm._basics.parameters import Settings
from pgnlm._basics.scene import covariance_of
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._library.gathering import make_result
from pgnlm._library.xarray.dimensions import PAULI_LABELS
from pgnlm._library.xarray.inputs import Inputs, open_inputs
from pgnlm._result import MATRIX_DIMS, Result
from pgnlm._workflows.tiling import Plan


def estimate_xarray(
    slc: Any, guide: Any, settings: Settings, workers: Workers, input_matrix: str | None
) -> Result:
    """The scene's statistics are measured at once, from a sample, even if the rest is lazy."""
    inputs = open_inputs(slc, guide, input_matrix)
    scene = inputs.scene()
    plan = Plan.survey(scene, settings, workers)
    if inputs.is_lazy:
        from pgnlm._library.xarray.lazy import estimate_lazily

        covariance, diagnostics = estimate_lazily(inputs, plan)
    else:
        planes, diagnostics = plan.gather(scene, Window.whole(scene.shape), workers)
        covariance = covariance_of(planes, scene.mode)
    return labelled_result(inputs, plan, covariance, diagnostics, plan.provenance())


def labelled_result(
    inputs: Inputs, plan: Plan, covariance: Any, diagnostics: Any, provenance: dict[str, Any]
) -> Result:
    labelled = [
        xr.DataArray(plane, inputs.coords, inputs.dims, name, inputs.attrs)
        for name, plane in zip(plan.diagnostic_names, diagnostics, strict=True)
    ]
    channels = list(PAULI_LABELS if plan.settings.matrix == "T3" else _channels(plan))
    matrices = xr.DataArray(
        covariance,
        inputs.coords,
        (*inputs.dims, *MATRIX_DIMS),
        "covariance",
        {**inputs.attrs, "pgnlm": json.dumps(provenance)},
    )
    return make_result(plan, matrices.assign_coords(dict.fromkeys(MATRIX_DIMS, channels)), labelled)


def _channels(plan: Plan) -> tuple[str, ...]:
    channels = plan.mode.channels
    return channels if len(channels) == plan.mode.size else ("HH", "HV", "VV")
