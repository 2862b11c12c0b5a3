"""The door for Python programs: `estimate`, on numpy or xarray input."""
