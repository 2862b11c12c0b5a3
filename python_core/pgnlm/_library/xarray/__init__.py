"""xarray in, xarray out: coordinates are kept, and Dask-backed input gives a lazy result."""
