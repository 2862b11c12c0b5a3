"""What `estimate` returns."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

from pgnlm._errors import InputError

if TYPE_CHECKING:
    import xarray as xr

    from pgnlm._library.running import Origin

MATRIX_DIMS = ("channel_i", "channel_j")

# A numpy array, or an xarray DataArray if the input was xarray.
Array = TypeVar("Array", covariant=True)


@dataclass(frozen=True, eq=False, repr=False)
class Result(Generic[Array]):
    """An estimate and its diagnostics. Every array is NaN where the radar has no data.

    Arrays are numpy arrays, or xarray DataArrays if the input was xarray. If the input was a path,
    they are computed when one is first used.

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

    covariance: Array
    thresholds: tuple[float, float]
    looks: Array
    accepted: Array | None
    weight_sum: Array | None
    provenance: dict[str, Any]
    borrowed: Array | None = None
    uncertainty: Array | None = None
    _origin: "Origin | None" = None

    @property
    def intensity(self) -> Array:
        """The diagonal of `covariance`: (rows, columns, n) linear powers."""
        covariance: Any = self.covariance
        if hasattr(covariance, "dims"):
            return cast(Array, _labelled_diagonal(covariance))
        return cast(Array, covariance.diagonal(axis1=-2, axis2=-1).real)

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        diagnostics: bool = False,
        format: str | None = None,
    ) -> None:
        """Write the files that `pgnlm filter` writes.

        A result that is not yet computed goes to the disk tile by tile, in bounded memory.

        Args:
            path: ends in .tif, .dim, .nc, .zarr or .png. Any other name becomes a folder.
            overwrite: replace an earlier result. Files that pgnlm did not write are kept.
            diagnostics: also write `looks` and the method's other diagnostics.
            format: "polsartools" for a folder of GeoTIFFs, in place of PolSARpro's files.
        """
        origin_of(self).write([self], path, overwrite, diagnostics, format)

    def to_dataset(self) -> "xr.Dataset":
        """The bands of the files, C11, C12_real and so on, with their units and their CRS."""
        return origin_of(self).dataset([self])

    def __repr__(self) -> str:
        return f"<pgnlm.Result{f': {self._origin}' if self._origin else ''}>"

    def _repr_html_(self) -> str | None:
        return self._origin.html(self) if self._origin else None


def origin_of(result: Result[Any]) -> "Origin":
    if result._origin is None:
        raise InputError("this Result was not made by pgnlm.estimate, so its bands are not known")
    return result._origin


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
