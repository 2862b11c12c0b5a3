"""Zarr, NetCDF and ZNAP: fill values, dimensions and the place on the map."""

import json
import shutil
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import xarray as xr
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from input_files import (
    TEN_METRES,
    UTM,
    guide_of,
    opened,
    radar_of,
    refusal,
    speckle,
    write_radar,
    write_raster,
)
from pgnlm import InputError
from pgnlm._basics.windows import Window
from pgnlm._formats.read.cf import bands_of
from pgnlm._formats.read.zarr_store import BareArray

SHAPE = (5, 7)
POWER = np.random.default_rng(0).uniform(0.05, 0.9, SHAPE).astype(np.float32)
WKT = rasterio.CRS.from_string(UTM).to_wkt()
X, Y = 500005 + 10.0 * np.arange(7), 5999995 - 10.0 * np.arange(5)
HAS_ZARR_3 = not zarr.__version__.startswith("2.")


@pytest.fixture(params=["zarr 2", "zarr 3", "netcdf 3", "netcdf 4"])
def save(request, tmp_path):
    kind, version = request.param.split()
    if request.param == "zarr 3" and not HAS_ZARR_3:
        pytest.skip("Zarr format 3 needs the zarr package's version 3")

    def write(data, **options):
        if kind == "zarr":
            data.to_zarr(
                tmp_path / "in.zarr", zarr_format=int(version), consolidated=False, **options
            )
            return tmp_path / "in.zarr"
        data.to_netcdf(
            tmp_path / "in.nc", engine="scipy" if version == "3" else "h5netcdf", **options
        )
        return tmp_path / "in.nc"

    return write


def cube(name="vv", values=POWER, **attributes):
    coordinates = {"x": X, "y": Y, "spatial_ref": ((), np.int32(0), {"crs_wkt": WKT})}
    return xr.Dataset({name: (("y", "x"), values, attributes)}, coordinates)


def valid(path):
    return opened(path).scene.block(Window.whole(SHAPE)).valid


@pytest.mark.parametrize(
    "encoding",
    [
        {"_FillValue": -9999.0},
        {"_FillValue": None, "missing_value": -1.0},
        {"_FillValue": -32768, "dtype": "int16", "scale_factor": 1e-4, "add_offset": 0.5},
    ],
)
def test_fill_values_are_no_data(tmp_path, save, encoding):
    values = np.where(POWER > 0.7, np.nan, POWER)
    path = save(cube("B4", values), encoding={"B4": encoding})
    assert_allclose(guide_of(write_radar(tmp_path), path)[0], values, atol=1e-4)


def test_values_outside_the_valid_range_are_no_data(save):
    assert_array_equal(valid(save(cube(valid_range=[0.2, 0.7]))), (POWER >= 0.2) & (POWER <= 0.7))


def test_a_declared_zero_in_one_band_is_data(save):
    slc = speckle(1)[0]
    slc[0, 0], slc[1, 1] = 0, 2j
    data = cube("i_HH", slc.real).assign(q_HH=(("y", "x"), slc.imag))
    path = save(data, encoding={name: {"_FillValue": 0.0} for name in data})
    assert np.argwhere(~valid(path)).tolist() == [[0, 0]]


@pytest.mark.parametrize("order", [("x", "y"), ("time", "y", "x"), ("x", "y", "time")])
def test_dimensions_in_any_order_and_one_date(save, order):
    data = (
        cube().expand_dims(time=np.array(["2020-01-13"], "M8[ns]")) if "time" in order else cube()
    )
    path = save(data.transpose(*order))
    assert_array_equal(radar_of(path), [POWER])
    assert (opened(path).grid.transform, opened(path).grid.crs) == (TEN_METRES, WKT)


def test_dates_are_never_mixed(save):
    dates = xr.DataArray(np.array(["2020-01-01", "2020-01-13"], "M8[ns]"), dims="time", name="time")
    path = save(xr.concat([cube(), cube(values=POWER / 2)], dates))
    assert "20200113" in refusal(path)
    assert_array_equal(radar_of(path, radar_bands=("*20200113",)), [POWER / 2])


def test_channels_along_a_labelled_dimension(save):
    data = xr.concat([cube("sigma0", POWER / 4), cube("sigma0")], "pol").assign_coords(
        pol=np.array(["VH", "VV"], object)
    )
    assert_array_equal(radar_of(save(data)), [POWER, POWER / 4])


@pytest.mark.parametrize("south_first", [False, True])
def test_longitude_and_latitude_need_no_grid_mapping(save, south_first):
    lat = ("lat", 54.5 - np.arange(5.0), {"units": "degrees_north"})
    data = xr.Dataset({"vv": (("lon", "lat"), POWER.T)}, {"lon": 10.5 + np.arange(7.0), "lat": lat})
    path = save(data.sortby("lat", south_first))
    grid = opened(path).grid
    assert rasterio.CRS.from_wkt(grid.crs).to_epsg() == 4326
    row, col = rasterio.transform.rowcol(rasterio.Affine(*grid.transform), 12.5, 53.5)
    assert radar_of(path)[0, int(row), int(col)] == POWER[1, 2]


def test_a_coordinate_system_from_an_attribute_or_from_cf_parameters(save):
    import pyproj

    parameters = pyproj.CRS(UTM).to_cf()
    del parameters["crs_wkt"]
    data = cube().drop_vars("spatial_ref").assign_attrs(crs=UTM)
    data["vh"] = data.vv.assign_attrs(grid_mapping="projection")
    path = save(data.assign(projection=((), np.int32(0), parameters)))
    for band in ("vv", "vh"):
        assert rasterio.CRS.from_wkt(opened(path, radar_bands=(band,)).grid.crs).to_epsg() == 32633


def test_pixel_numbers_are_no_map(save):
    data = xr.Dataset(
        {"vv": (("y", "x"), POWER)}, {"y": np.int32(range(5)), "x": np.int32(range(7))}
    )
    assert opened(save(data)).grid.transform is None


def test_arrays_of_latitude_and_longitude_become_control_points(save):
    rows, cols = np.indices(SHAPE)
    places = {"lat": (("y", "x"), 54 - rows / 8), "lon": (("y", "x"), 15 + cols / 4 + rows / 16)}
    product = opened(save(xr.Dataset({"vv": (("y", "x"), POWER)}, places)))
    assert (2.5, 4.5, 16.125, 53.75, 0) in product.grid.control.points
    assert product.scene.guide is None


def test_a_zarr_group_with_no_dimension_names(tmp_path):
    zarr.open_group(str(tmp_path / "in.zarr"), mode="w")
    array = zarr.create(
        SHAPE, dtype="f4", fill_value=-9, store=str(tmp_path / "in.zarr"), path="vv"
    )
    array[:] = np.where(POWER > 0.7, -9, POWER)
    assert_array_equal(valid(tmp_path / "in.zarr"), POWER <= 0.7)


def test_a_huge_declared_size_is_refused_before_it_is_loaded(tmp_path):
    cube().to_zarr(tmp_path / "in.zarr", zarr_format=2, consolidated=False)
    header = tmp_path / "in.zarr" / "x" / ".zarray"
    header.write_text(json.dumps(json.loads(header.read_text()) | {"shape": [10**12]}))
    assert "1000000" in refusal(tmp_path / "in.zarr")


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
@pytest.mark.filterwarnings("ignore")
def test_netcdf_that_is_cut_short_is_refused(tmp_path, engine):
    cube().to_netcdf(tmp_path / "in.nc", engine=engine)
    (tmp_path / "in.nc").write_bytes((tmp_path / "in.nc").read_bytes()[:-60])
    assert "check that it is whole" in refusal(tmp_path / "in.nc")


def test_real_netcdf_from_snap_equals_its_dimap(shared_data):
    netcdf, dimap = (shared_data / "nd-sentinel1-c2" / name for name in ("slc.nc", "slc.dim"))
    ours, theirs = np.nan_to_num(radar_of(netcdf)), np.nan_to_num(radar_of(dimap))
    assert_array_equal(np.sort(ours[[0, 3]], axis=0), np.sort(theirs[[0, 3]], axis=0))
    assert_array_equal(ours[1], theirs[1])
    assert_allclose(opened(netcdf).grid.transform, opened(dimap).grid.transform, atol=1e-5)


BURSTS = "Original_Product_Metadata:annotation:s1a:product:swathTiming:burstList:count"


def test_snaps_netcdf_gives_its_rotated_grid_and_its_metadata(tmp_path):
    mapping = {"wkt": WKT, "i2m": "8.0,6.0,6.0,-8.0,500000.0,6000000.0"}
    data = xr.Dataset({"Sigma0_VV": (("y", "x"), POWER), "crs": ((), 0, mapping)})
    data.to_netcdf(tmp_path / "in.nc", engine="h5netcdf")
    assert opened(tmp_path / "in.nc").grid.transform == (8, 6, 500000, 6, -8, 6000000)
    data.assign(metadata=((), 0, {BURSTS: "9"})).to_netcdf(tmp_path / "b.nc", engine="h5netcdf")
    assert "TOPSAR-Deburst" in refusal(tmp_path / "b.nc")


def write_znap(path, bands, bursts="0"):
    """As SNAP's ZnapProductWriter lays it out. `bands` gives each one's values and attributes."""
    geocoding = {"WKT": WKT, "IMAGE_TO_MODEL_TRANSFORM": [10.0, 0.0, 0.0, -10.0, 5e5, 6e6]}
    files = {".zgroup": {"zarr_format": 2}, "SNAP/.zgroup": {"zarr_format": 2}}
    files[".zattrs"] = {"geocoding": geocoding, "original_raster_data_node_order": list(bands)}
    *names, count = BURSTS.split(":")
    tree = {"attributes": [{"name": count, "data": {"type": "ascii", "elems": bursts}}]}
    for name in reversed(names):
        tree = {"elements": [{"name": name, **tree}]}
    files["SNAP/product_metadata.json"] = tree["elements"]
    for name, (values, attributes) in bands.items():
        stored = values.astype(values.dtype.newbyteorder(">"))
        files[f"{name}/.zarray"] = {
            **dict.fromkeys(("chunks", "shape"), SHAPE),
            **{"compressor": None, "filters": None, "order": "C", "zarr_format": 2},
            **{"dtype": stored.dtype.str, "fill_value": 0},
        }
        files[f"{name}/.zattrs"] = {"_ARRAY_DIMENSIONS": ["y", "x"], **attributes}
        files[f"{name}/0.0"] = stored
    for name, content in files.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        is_array = isinstance(content, np.ndarray)
        (path / name).write_bytes(content.tobytes() if is_array else json.dumps(content).encode())
    return path


@pytest.mark.parametrize("zipped", [False, True])
def test_znap(tmp_path, zipped):
    slc, red = speckle(1)[0], np.uint16(1000 * POWER)
    red[0, 0], cloudy = 7, POWER > 0.8
    fill = {"scale_factor": 0.5, "_FillValue": 7, "no_data_value_used": True}
    flags = {"flag_meanings": ["snow", "cloud"], "flag_masks": [1, 2]}
    bands = {
        "i_HH": (slc.real, {"units": "real"}),
        "q_HH": (slc.imag, {"units": "imaginary"}),
        "Intensity_VV": (0 * POWER, {"virtual_band_expression": "i_HH * i_HH"}),
        "red": (red, fill),
        "flags": (np.uint8(1 + cloudy), flags),
    }
    path = write_znap(tmp_path / "in.znap", bands)
    if zipped:
        path = tmp_path / shutil.make_archive(path, "zip", path)
    assert_array_equal(radar_of(path), [slc])
    assert_array_equal(guide_of(path), [np.where((red == 7) | cloudy, np.nan, red / 2)])
    assert opened(path).grid.transform == TEN_METRES
    assert "TOPSAR-Deburst" in refusal(write_znap(tmp_path / "bursts.znap", bands, "9"))


@pytest.mark.parametrize("transform", [None, TEN_METRES, (8, 6, 500000, 6, -8, 6000000)])
@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_netcdf_from_gdal_is_the_right_way_up(tmp_path, transform):
    raster = write_raster(tmp_path / "VV.tif", POWER, transform=transform)
    rasterio.shutil.copy(raster, tmp_path / "VV.nc", driver="netCDF")
    assert_array_equal(radar_of(tmp_path / "VV.nc"), [POWER])
    assert opened(tmp_path / "VV.nc").grid.transform == transform


def test_a_valid_pixel_expression_is_obeyed(tmp_path):
    rule = {"valid_pixel_expression": "vv < 0.5"}
    cube(**rule).to_netcdf(tmp_path / "in.nc", engine="h5netcdf")
    for path in (tmp_path / "in.nc", write_znap(tmp_path / "in.znap", {"vv": (POWER, rule)})):
        assert_array_equal(valid(path), POWER < 0.5)


def test_without_the_extra_gdal_reads_a_netcdf_of_one_variable(tmp_path, monkeypatch):
    rasterio.shutil.copy(write_raster(tmp_path / "VV.tif", POWER), tmp_path / "VV.nc", "netCDF")
    cube().assign(vh=cube().vv).to_netcdf(tmp_path / "two.nc", engine="h5netcdf")
    monkeypatch.setitem(sys.modules, "h5netcdf", None)
    assert_array_equal(radar_of(tmp_path / "VV.nc"), [POWER])
    with pytest.raises(ModuleNotFoundError):
        opened(tmp_path / "two.nc")


ANY_JSON = st.recursive(
    st.none()
    | st.floats()
    | st.integers()
    | st.text(max_size=5)
    | st.sampled_from(["x", "vv", WKT]),
    lambda inner: (
        st.lists(inner, max_size=6) | st.dictionaries(st.sampled_from(["WKT", "wkt"]), inner)
    ),
    max_leaves=6,
)
ATTRIBUTES = """_FillValue missing_value valid_range valid_min scale_factor units flag_masks
wavelength flag_values flag_meanings grid_mapping geocoding crs _CRS _ARRAY_DIMENSIONS _Unsigned"""


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.dictionaries(st.sampled_from(ATTRIBUTES.split()), ANY_JSON, max_size=3))
def test_any_attributes_are_read_or_refused(attributes):
    with suppress(InputError):
        for band in bands_of({"vv": BareArray(POWER, attributes)}, {}, Path("in.zarr")):
            stored = band.read(Window(0, 0, 2, 2))
            assert ((stored == POWER[:2, :2]) | np.isnan(stored)).all()
