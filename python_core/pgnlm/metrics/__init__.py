"""Figures of merit for a speckle filter. Pixels without data are left out of each.

With no truth, on single-look complex data: `held_out_gain`, which ranks filters.

Against a known truth, on covariance matrices of shape (..., n, n) with n = 1, 2 or 3:
`log_euclidean_error`, `power_bias`, `polarimetric_bias` and `target_loss`.

Against the unfiltered original, on images in any form that `pgnlm.estimate` takes or returns:
`equivalent_looks`, `ratio_mean`, `ratio_structure`, `edge_preservation` and `power_change`.
`homogeneous_areas` and `ratio_image` show what these are measured on.

A figure is NaN where the scene gives nothing to measure it on.
"""

from pgnlm.metrics._held_out import held_out_gain
from pgnlm.metrics._with_truth import (
    log_euclidean_error,
    polarimetric_bias,
    power_bias,
    target_loss,
)
from pgnlm.metrics._without_truth import (
    edge_preservation,
    equivalent_looks,
    homogeneous_areas,
    power_change,
    ratio_image,
    ratio_mean,
    ratio_structure,
)

__all__ = [
    "edge_preservation",
    "equivalent_looks",
    "held_out_gain",
    "homogeneous_areas",
    "log_euclidean_error",
    "polarimetric_bias",
    "power_bias",
    "power_change",
    "ratio_image",
    "ratio_mean",
    "ratio_structure",
    "target_loss",
]
