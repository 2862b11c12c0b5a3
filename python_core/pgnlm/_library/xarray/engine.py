"""`xarray.open_dataset(path, engine="pgnlm")`. xarray imports this at its start, so it is light."""

from collections.abc import Iterable
from typing import Any

import xarray as xr
from xarray.backends import BackendEntrypoint


class Engine(BackendEntrypoint):
    """Opens any product that pgnlm reads, lazily. The radar is calibrated and in linear units."""

    description = "Open radar and optical products with pgnlm's readers"
    open_dataset_parameters = ("filename_or_obj", "drop_variables", "radar_bands", "radar_unit")

    def open_dataset(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        radar_bands: str | Iterable[str] | None = None,
        radar_unit: str | None = None,
    ) -> xr.Dataset:
        from pgnlm._library.xarray.products import open_lazily

        data = open_lazily(filename_or_obj, radar_bands, radar_unit)
        return data.drop_vars(drop_variables or (), errors="ignore")
