"""The usual names of the dimensions of labelled arrays, in lower case."""

ROWS = {"y", "lat", "latitude", "northing", "row", "rows", "line", "azimuth", "azimuth_time"}
COLUMNS = {
    *("x", "lon", "longitude", "easting", "col", "cols", "column", "columns", "pixel", "sample"),
    *("range", "ground_range", "slant_range", "slant_range_time"),
}
PLANES = {"band", "bands", "channel", "pol", "polarization", "polarisation", "variable"}
DATES = {"time", "date", "t"}
