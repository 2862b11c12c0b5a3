"""Variables and labelled channels are chosen by name, by the rules for the bands of a file."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from pgnlm._bands import (
    Band,
    RadarReader,
    choose_guide,
    choose_masks,
    choose_radar,
    guide_candidates,
    has_radar,
)
from pgnlm._bands.guide import guide_meaning, guide_warnings
from pgnlm._bands.meaning import CloudMask
from pgnlm._basics.scene import Scene
from pgnlm._basics.windows import Window
from pgnlm._errors import InputError, warn
from pgnlm._library.xarray.dimensions import Dims


def has_radar_names(radar: xr.DataArray, dims: Dims) -> bool:
    """Whether its one further dimension has labels such as HH or C11."""
    others = [dim for dim in radar.dims if dim not in dims]
    if len(others) != 1 or radar[others[0]].dtype.kind not in "OSUT":
        return False
    return has_radar([_band(_text(label), radar) for label in radar[others[0]].values])


def by_name(radar: xr.DataArray, dims: Dims) -> xr.Dataset:
    (dim,) = set(radar.dims) - set(dims)
    labels = [_text(label) for label in radar[dim].values]
    if len(set(labels)) < len(labels):
        raise InputError(f"the labels repeat ({', '.join(labels)}): pass one scene")
    planes = {label: radar.isel({dim: index}, drop=True) for index, label in enumerate(labels)}
    return xr.Dataset(planes, attrs=radar.attrs)


def as_power(radar: xr.DataArray) -> xr.Dataset:
    """A real image under a name that makes it radar, so that its unit is heeded."""
    name = str(radar.name)
    if not has_radar([_band(name, radar)]) or re.match(r"[CT]\d\d", name):
        name = "Sigma0"
    return radar.to_dataset(name=name)


def named_reader(
    radar: xr.Dataset, dims: Dims, input_matrix: str | None
) -> tuple[list[xr.DataArray], Callable[[Sequence[Any]], Scene]]:
    """The radar's variables, and a function from their arrays to a scene."""
    images = _split_elements(_images(radar, dims), input_matrix or radar.attrs.get("poltype"))
    shape = radar.sizes[dims[0]], radar.sizes[dims[1]]
    reader = choose_radar([_band(name, image) for name, image in images.items()], shape).checked()
    variables = [images[band.name] for band in reader.bands]
    # Emptied, so that no Dask task carries the whole scene with it.
    return variables, partial(_scene, _reading(reader, [None] * len(variables)))


def guide_variables(guide: xr.Dataset | xr.DataArray, dims: Dims) -> tuple[list[xr.DataArray], Any]:
    """The optical images, and where the quality layers among the rest mask them, if any do.

    Of labelled bands in one array, all that may be optical are used.
    """
    images = _images(guide if isinstance(guide, xr.Dataset) else by_name(guide, dims), dims)
    bands = [_band(name, image) for name, image in images.items()]
    chosen = choose_guide(bands) if isinstance(guide, xr.Dataset) else guide_candidates(bands)
    for message in guide_warnings(bands, chosen):
        warn(message.partition(": give")[0] + ": set the guide to NaN there, and drop the layer")
    masked = None
    for band in choose_masks(bands, chosen):
        if isinstance(mask := guide_meaning(band), CloudMask):
            layer = images[band.name].variable
            cloudy = xr.apply_ufunc(mask.unusable, layer, dask="parallelized", output_dtypes=[bool])
            masked = cloudy if masked is None else masked | cloudy
    return [images[band.name] for band in chosen], masked


def has_quality_labels(guide: xr.DataArray, dims: Dims) -> bool:
    """Whether its one further dimension has labels such as SCL, which are no guide bands."""
    others = [dim for dim in guide.dims if dim not in dims]
    if len(others) != 1 or guide[others[0]].dtype.kind not in "OSUT":
        return False
    bands = [_band(_text(label), guide) for label in guide[others[0]].values]
    return 0 < len(guide_candidates(bands)) < len(bands)


def _images(data: xr.Dataset, dims: Dims) -> dict[str, xr.DataArray]:
    images = {}
    for name, variable in data.data_vars.items():
        others = [dim for dim in variable.dims if dim not in dims]
        if variable.ndim - len(others) < 2:
            continue
        if any(variable.sizes[dim] > 1 for dim in others):
            raise InputError(
                f"the variable {name} has the dimensions {variable.dims}: pass it alone, as "
                f"data[{name!r}], or give a Dataset with a variable for each band"
            )
        images[str(name)] = variable.squeeze(others).transpose(*dims)
    return images


def _split_elements(images: dict[str, xr.DataArray], matrix: Any) -> dict[str, xr.DataArray]:
    """Complex elements (C12, or m12 as PolSARpro's Python package has it) as real planes."""
    planes = {}
    for name, image in images.items():
        element = re.fullmatch(r"([CT]|m)([1-4])([1-4])", name)
        if element is None or (element[1] == "m" and not matrix):
            planes[name] = image
            continue
        name = str(matrix)[0] + name[1:] if element[1] == "m" else name
        if element[2] == element[3]:
            planes[name] = image.real
        elif element[2] < element[3]:
            planes |= {f"{name}_real": image.real, f"{name}_imag": image.imag}
    return planes


def _band(name: str, image: xr.DataArray) -> Band:
    return Band(
        name,
        partial(_read, image.data),
        unit=str(image.attrs.get("units", "")),
        scale=float(image.attrs.get("scale_factor", 1)),
        offset=float(image.attrs.get("add_offset", 0)),
        no_data=_fill(image),
        is_complex=image.dtype.kind == "c",
    )


def _fill(image: xr.DataArray) -> Any:
    return image.attrs.get("_FillValue", image.attrs.get("nodata"))


def _text(label: Any) -> str:
    return label.decode() if isinstance(label, bytes) else str(label)


def _read(array: Any, window: Window) -> Any:
    return np.asarray(array[window.slices])


def _reading(reader: RadarReader, arrays: Sequence[Any]) -> RadarReader:
    """The reader with other arrays behind its bands."""
    remaining = iter(arrays)
    parts = tuple(
        tuple(replace(band, read=partial(_read, next(remaining))) for band in part)
        for part in reader.parts
    )
    return replace(reader, parts=parts)


def _scene(reader: RadarReader, arrays: Sequence[Any]) -> Scene:
    return Scene(reader.mode, replace(_reading(reader, arrays), shape=arrays[0].shape))
