"""What `estimate` returns."""

from dataclasses import dataclass
from typing import Any

MATRIX_DIMS = ("channel_i", "channel_j")


@dataclass(frozen=True, eq=False)
class Result:
    """An estimate and its diagnostics. Every array is NaN where the radar has no data.

    Arrays are numpy arrays, or xarray DataArrays if the input was xarray.

    Attributes:
        covariance: (rows, columns, n, n) complex64 matrices in SNAP's convention. For
            intensities the matrix is diagonal.
        thresholds: (T_pol, T_opt), NaN for one that the run did not use.
        looks: equivalent number of looks of each pixel, (sum w)^2 / sum w^2, which takes the
            averaged pixels to be independent and of one look.
        accepted: share of the search area that passed the radar test, or None.
        weight_sum: sum of the weights, or None.
        provenance: the version, convention, parameters and scene statistics, as JSON values.
        borrowed: in a series, how much of a pixel's detail comes from other dates, from 0 to 1.
        uncertainty: the standard error in dB, or None if the method gives none.
    """

    covariance: Any
    thresholds: tuple[float, float]
    looks: Any
    accepted: Any
    weight_sum: Any
    provenance: dict[str, Any]
    borrowed: Any = None
    uncertainty: Any = None

    @property
    def intensity(self) -> Any:
        """The diagonal of `covariance`: (rows, columns, n) linear powers."""
        if hasattr(self.covariance, "dims"):
            return _labelled_diagonal(self.covariance)
        return self.covariance.diagonal(axis1=-2, axis2=-1).real


def _labelled_diagonal(covariance: Any) -> Any:
    """The powers, along a dimension called channel."""
    import xarray as xr

    labels = covariance[MATRIX_DIMS[0]].values
    powers = [
        covariance.isel(dict.fromkeys(MATRIX_DIMS, index), drop=True).real
        for index in range(len(labels))
    ]
    joined = xr.concat(powers, "channel", coords="minimal", compat="override", join="override")
    return joined.assign_coords(channel=labels).transpose(..., "channel").rename("intensity")
