"""Every date is found once, with its time, its orbit and its own pixels."""

import shutil
from datetime import datetime

import numpy as np
import pytest
import rasterio
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.control import GroundControlPoint

from input_files import element, opened, radar_of, whole, write_dimap, write_raster
from mission_files import packed, tagged
from outputs import pgnlm
from pgnlm import InputError, InputWarning
from pgnlm._bands.moments import moment_in
from pgnlm._bands.orbits import Orbit, name_orbits
from pgnlm._basics.windows import Window
from pgnlm._formats.dates import find_dates, open_dates
from pgnlm._formats.product import Source

DUAL = ("VV", "VH")
DAYS = ("20210301", "20210313", "20210325")
MOMENTS = [datetime(2021, 3, day, 5, 26, 23) for day in (1, 13, 25)]
POWERS = np.random.default_rng(0).gamma(4.4, 0.01, (4, 2, 40, 50)).astype(np.float32)
HYP3 = "S1A_IW_{}T052623_DVP_RTC10_G_gpuned_{}"
OPERA = "OPERA_L2_RTC-S1_T069-14717{0}-IW3_{1}T16390{0}Z_20230101T101010Z_S1B_30_v1.0"


def at(row, col):
    return (10, 0, 500000 + 10 * col, 0, -10, 6000000 - 10 * row)


def write_channels(folder, stem, planes, **options):
    for channel, plane in zip(DUAL, planes, strict=False):
        write_raster(folder / f"{stem}_{channel}.tif", plane, **options)
    return folder


def write_cube(path, times, powers=POWERS, **coordinates):
    bands = {name: (("time", "y", "x"), powers[: len(times), n]) for n, name in enumerate(DUAL)}
    place = {"y": 5999995 - 10.0 * np.arange(40), "x": 500005 + 10.0 * np.arange(50)}
    xr.Dataset(bands, {"time": times, **place, **coordinates}).to_netcdf(path, engine="h5netcdf")
    return path


def found(*paths, **options):
    return find_dates(paths, Source(paths[0], **options))


def dates_of(*paths, **options):
    return found(*paths, **options).dates


def pixels(dates):
    return [whole(date.reader) for date in dates]


def times(dates):
    return [date.time for date in dates]


def test_extents_on_one_lattice_lie_on_their_union(tmp_path):
    right = np.full((3, 2, 45, 57), np.nan, np.float32)
    for n, (day, row, col) in enumerate(zip(DAYS, (2, 0, 5), (0, 7, 3), strict=True)):
        stem = HYP3.format(day, "A1B2")
        write_channels(tmp_path / "in" / stem, stem, POWERS[n], transform=at(row, col))
        right[n, :, row : row + 40, col : col + 50] = POWERS[n]
    optical = np.arange(1, 60 * 60 + 1, dtype="f4").reshape(60, 60)
    dates = dates_of(tmp_path / "in", guide=write_raster(tmp_path / "red.tif", optical))
    assert_array_equal(pixels(dates), right)
    assert_array_equal(dates[1].reader.read(Window(38, 3, 5, 9)), right[1, :, 38:43, 3:12])
    assert {date.product.grid.transform for date in dates} == {at(0, 0)}
    assert_array_equal(whole(dates[0].product.scene.guide)[0], optical[:45, :57])
    assert times(dates) == MOMENTS


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"transform": at(0.3, 0)}, "0.300 of a row.*gdalwarp -tap"),
        ({"transform": (20, 0, 500000, 0, -20, 6000000)}, "20 wide, not 10"),
        ({"crs": "EPSG:32634"}, "zone 34N"),
        ({"transform": at(900, 900)}, "one place"),
    ],
)
def test_another_lattice_or_place_is_refused_with_the_cure(tmp_path, change, words):
    write_channels(tmp_path, DAYS[0], POWERS[0])
    write_channels(tmp_path, DAYS[1], POWERS[1], **change)
    with pytest.raises(InputError, match=words):
        dates_of(tmp_path)


def test_bursts_of_a_pass_are_joined(tmp_path):
    for n, day in enumerate(DAYS):
        for burst, rows in enumerate((slice(0, 25), slice(15, 40))):
            part, stem = POWERS[n, :, rows], OPERA.format(burst, day)
            write_channels(tmp_path / day, stem, part, transform=at(rows.start, 0))
    dates = dates_of(tmp_path)
    assert_array_equal(pixels(dates), POWERS[:3])
    assert [(date.name, date.orbit.track) for date in dates] == [(day, "69") for day in DAYS]


def test_a_folder_for_each_channel(tmp_path):
    for day, planes in zip(DAYS, POWERS, strict=False):
        for channel, plane in zip(DUAL, planes, strict=True):
            write_raster(tmp_path / channel / f"{day}_{channel}.tif", plane)
    assert_array_equal(pixels(dates_of(tmp_path)), POWERS[:3])


def test_what_is_there_twice_counts_once_and_the_rest_is_named(tmp_path):
    folder = tmp_path / "in"
    for day, planes in zip(DAYS, POWERS, strict=False):
        packed(write_channels(folder / (stem := HYP3.format(day, "A1B2")), stem, planes))
    again = HYP3.format(DAYS[1], "FFFF")
    write_channels(folder / again, again, POWERS[1] * 1.01)
    write_raster(folder / "S2_20210305_B04.tif", POWERS[0, 0])
    write_raster(folder / "dem.tif", POWERS[0, 0])
    (folder / f"S1A_IW_GRDH_1SDV_{DAYS[0]}T052623.zip").write_text("as downloaded")
    result = folder / "out" / f"{DAYS[2]}.tif"
    result.parent.mkdir()
    assert pgnlm("filter", folder / stem, "--method", "boxcar", "-o", result) == 0
    with pytest.warns(InputWarning) as caught:
        dates = open_dates([folder], Source(folder))
    assert_array_equal(pixels(dates), POWERS[:3])
    said = "\n".join(str(warning.message) for warning in caught)
    assert all(word in said for word in ("A1B2.zip", "B04", "dem.tif", "GRDH", "earlier result"))


def test_a_granule_processed_twice_into_one_folder(tmp_path):
    for n, (day, mark) in enumerate(zip(DAYS[:2] * 2, ("A1B2", "A1B2", "C3D4"), strict=False)):
        write_channels(tmp_path, HYP3.format(day, mark), POWERS[n % 2])
    assert_array_equal(pixels(dates_of(tmp_path)), POWERS[:2])


def test_a_damaged_date_is_never_left_out(tmp_path):
    for day, planes in zip(DAYS[:2], POWERS, strict=False):
        write_channels(tmp_path, day, planes)
    (tmp_path / f"{DAYS[2]}.zip").write_text("cut short")
    with pytest.raises(InputError, match=DAYS[2]):
        dates_of(tmp_path)


def test_an_earlier_result_beside_its_input_is_not_read(tmp_path):
    write_channels(tmp_path, "s1", POWERS[0])
    assert pgnlm("filter", tmp_path, "--method", "boxcar", "-o", tmp_path / "box.tif") == 0
    assert_array_equal(radar_of(tmp_path), POWERS[0])
    assert "box.tif" in opened(tmp_path).warnings[0]


@pytest.mark.parametrize("name", ["out", "out.tif", "out.dim", "out.nc", "out.zarr"])
def test_a_result_tells_what_filtered_it(tmp_path, name):
    radar = write_raster(tmp_path / "in.tif", POWERS[0, 0] + 1j, ["HH"])
    assert pgnlm("filter", radar, "--method", "boxcar", "-o", tmp_path / name) == 0
    assert (opened(radar).filtered_by, opened(tmp_path / name).filtered_by) == ("", "boxcar")


def test_s1tilings_folder(tmp_path):
    seen = np.uint8(np.arange(50) > np.arange(40)[:, None])
    passes = (("DES_110", 1, "06:00:10"), ("ASC_030", 1, "17:40:00"), ("DES_110", 13, "06:00:11"))
    for planes, (orbit, day, clock) in zip(POWERS, passes, strict=False):
        for channel, plane in zip(("vv", "vh"), planes, strict=True):
            stem = tmp_path / "31TCH" / f"s1a_31TCH_{channel}_{orbit}_202103{day:02}txxxxxx"
            image = write_raster(stem.with_suffix(".tif"), plane)
            tagged(image, ACQUISITION_DATETIME=f"2021:03:{day:02}T{clock}Z")
            write_raster(stem.with_name(f"{stem.name}_BorderMask.tif"), seen)
    dates = dates_of(tmp_path)
    assert_array_equal(pixels(dates), np.where(seen, POWERS[:3], np.nan))
    assert [f"{date.time:%d %X}" for date in dates] == [f"{d:02} {c}" for _, d, c in passes]
    assert [str(date.orbit) for date in dates[:2]] == ["descending track 110", "ascending track 30"]


@pytest.mark.parametrize(
    ("names", "moments"),
    [
        (["{}", "{}_1", "{}_2"], [None] * 3),
        (["0_{}", "1_{}", "2_{}"], [None] * 3),
        (
            [f"{{}}_2021_03_{m.day:02}" for m in MOMENTS],
            [m.replace(hour=0, minute=0, second=0) for m in MOMENTS],
        ),
        (
            [
                f"S1A_IW_GRDH_1SDV_{t}_036800_{{}}"
                for t in ("20210301T052623", "20210301T171010", "20210313T052623")
            ],
            [MOMENTS[0], datetime(2021, 3, 1, 17, 10, 10), MOMENTS[1]],
        ),
    ],
)
def test_earth_engines_exports(tmp_path, names, moments):
    bands = [name.format(channel) for name in names for channel in DUAL]
    dates = dates_of(write_raster(tmp_path / "export_20240101.tif", POWERS[:3], bands))
    assert_array_equal(pixels(dates), POWERS[:3])
    assert times(dates) == moments


def test_numbered_dates_keep_their_order_past_nine(tmp_path):
    planes = POWERS[0, 0] * np.arange(1, 13, dtype="f4")[:, None, None]
    path = write_raster(tmp_path / "a.tif", planes, [f"VV_{n}" for n in range(12)])
    assert_array_equal(np.concatenate(pixels(dates_of(path))), planes)


def test_a_stack_whose_dates_all_read_2000(tmp_path):
    parts = ("VV_mst", "VH_mst", "VV_slv1", "VH_slv2", "VV_slv3", "VH_slv4")
    names = [f"Sigma0_{part}_01Jan2000" for part in parts]
    bands = dict(zip(names, POWERS[:3].reshape(6, 40, 50), strict=True))
    dates = dates_of(write_dimap(tmp_path / "bare.dim", bands))
    assert_array_equal(pixels(dates), POWERS[:3])
    assert times(dates) == [None] * 3
    records = [
        element(f"s1_{DAYS[n]}_01Jan2000", Slave_bands=" ".join(names[2 * n : 2 * n + 2]))
        for n in (1, 2)
    ]
    metadata = element("Abstracted_Metadata", PRODUCT=f"s1_{DAYS[0]}")
    metadata += element("Slave_Metadata", *records)
    dates = dates_of(write_dimap(tmp_path / "named.dim", bands, metadata=metadata))
    assert tuple(date.name for date in dates) == DAYS


def test_pairs_share_their_reference(tmp_path):
    metadata = element(
        "Abstracted_Metadata", first_line_time="01-MAR-2021 05:26:23.000000", PASS="DESCENDING"
    )
    for n, day in ((1, "13Mar2021"), (2, "25Mar2021")):
        bands = {"Sigma0_VV_mst_01Mar2021": POWERS[0, 0], f"Sigma0_VV_slv1_{day}": POWERS[n, 0]}
        write_dimap(tmp_path / f"{DAYS[0]}_{DAYS[n]}.dim", bands, metadata=metadata)
    dates = dates_of(tmp_path)
    assert_array_equal(pixels(dates), POWERS[:3, :1])
    assert (dates[0].time, dates[0].orbit.direction) == (MOMENTS[0], "descending")


def test_products_that_tell_their_time_only_in_their_metadata(tmp_path):
    for name, planes, day in zip("ba", POWERS, (1, 13), strict=False):
        metadata = element("Abstracted_Metadata", first_line_time=f"{day}-MAR-2021 05:26:23.0")
        write_dimap(tmp_path / f"{name}.dim", {"Sigma0_VV": planes[0]}, metadata=metadata)
    assert times(dates_of(tmp_path)) == MOMENTS[:2]


@pytest.mark.parametrize(
    ("axis", "right"),
    [
        ([2021.0, 2021.5], [datetime(2021, 1, 1), datetime(2021, 7, 2, 12)]),
        ([20210301, 20210313], [datetime(2021, 3, 1), datetime(2021, 3, 13)]),
        ([moment.isoformat() for moment in MOMENTS], MOMENTS),
        (np.array([MOMENTS[0], "NaT", MOMENTS[2]], "M8[ns]"), [MOMENTS[0], None, MOMENTS[2]]),
        ([1, 2], [None, None]),
    ],
)
def test_a_cubes_times_in_any_form(tmp_path, axis, right):
    assert times(dates_of(write_cube(tmp_path / "cube.nc", axis))) == right


def test_a_scalar_time(tmp_path):
    with xr.open_dataset(write_cube(tmp_path / "cube.nc", MOMENTS)) as cube:
        (tmp_path / "in").mkdir()
        for number, name in enumerate("cab"):
            cube.isel(time=number).to_netcdf(tmp_path / f"in/{name}.nc", engine="h5netcdf")
    dates = dates_of(tmp_path / "in")
    assert times(dates) == MOMENTS
    assert_array_equal(pixels(dates), POWERS[:3])


def test_a_repeated_day_is_two_frames_or_two_passes_as_its_pixels_show(tmp_path):
    days = np.array(["2021-03-01", "2021-03-01", "2021-03-13"], "M8[ns]")
    frames = POWERS[[0, 0, 1]]
    frames[0, :, 30:] = frames[1, :, :10] = np.nan
    assert_array_equal(pixels(dates_of(write_cube(tmp_path / "a.nc", days, frames))), POWERS[:2])
    with pytest.warns(InputWarning, match="share a date"):
        dates = open_dates([write_cube(tmp_path / "b.nc", days)], Source(tmp_path))
    assert_array_equal(pixels(dates), POWERS[:3])
    assert times(dates) == days.astype("M8[us]").tolist()


def test_a_cubes_orbits(tmp_path):
    said = {"sat:orbit_state": ("time", ["ascending", "descending"]), "sat:relative_orbit": 7}
    dates = dates_of(write_cube(tmp_path / "cube.nc", MOMENTS[:2], **said))
    assert [date.orbit for date in dates] == [("ascending", "7"), ("descending", "7")]


@pytest.mark.parametrize("fill", [np.nan, 0])
def test_a_date_that_lacks_a_channel_keeps_the_other(tmp_path, fill):
    powers = POWERS.copy()
    powers[1, 1] = fill
    first, second = dates_of(write_cube(tmp_path / "cube.nc", MOMENTS[:2], powers))
    assert (first.mode.channels, second.mode.channels) == (DUAL, ("VV",))
    assert_array_equal(whole(second.reader), POWERS[1, :1])
    assert "no data in VH" in second.product.warnings[0]


def test_side_layers_and_empty_channels_are_neither_radar_nor_guide(tmp_path):
    cube = xr.load_dataset(write_cube(tmp_path / "cube.nc", MOMENTS))
    more = dict.fromkeys(("area", "anything", "uncertainty"), cube.VV + 1) | {
        "hh": cube.VV * np.nan
    }
    cube.assign(more).to_netcdf(tmp_path / "more.nc", engine="h5netcdf")
    dates = dates_of(tmp_path / "more.nc")
    assert_array_equal(pixels(dates), POWERS[:3])
    assert dates[0].product.scene.guide is None


@pytest.mark.parametrize("values", [[2.1, 0.4, 0.7], [5.5, 8.1, 12.0], [0.2, 0.3, 0.1]])
def test_a_sliver_has_the_unit_of_its_cube(tmp_path, values):
    decibels = 10 * np.log10(POWERS)
    decibels[0] = np.nan
    decibels[0, :, 0, :3] = values
    sliver, *_ = pixels(dates_of(write_cube(tmp_path / "cube.nc", MOMENTS, decibels)))
    assert_allclose(sliver[0, 0, :3], 10 ** (np.array(values) / 10), rtol=1e-5)


def test_whole_dates_keep_their_own_units(tmp_path):
    write_channels(tmp_path, DAYS[0], 10 * np.log10(POWERS[0]))
    write_channels(tmp_path, DAYS[1], POWERS[1])
    assert_allclose(pixels(dates_of(tmp_path)), POWERS[:2], rtol=1e-5)


def test_one_date_of_an_optical_cube_keeps_its_own_mask(tmp_path):
    classes = np.full((2, 40, 50), 4, np.uint8)
    classes[0, :10] = classes[1, 30:] = 9
    cube = xr.load_dataset(write_cube(tmp_path / "cube.nc", MOMENTS[:2]))
    optical = cube.rename(VV="B04", VH="B08").assign(SCL=(cube.VV.dims, classes))
    optical.to_netcdf(tmp_path / "s2.nc", engine="h5netcdf")
    radar = write_raster(tmp_path / "VV.tif", POWERS[0, 0])
    guide = opened(radar, tmp_path / "s2.nc", guide_bands=(f"*{DAYS[1]}",)).scene.guide
    assert_array_equal(whole(guide), np.where(classes[1] == 9, np.nan, POWERS[1]))


@pytest.mark.parametrize("form", ["cube", "folders", "files"])
def test_each_pixel_takes_the_nearest_clear_view(tmp_path, form):
    classes = np.full((3, 40, 50), 4, np.uint8)
    classes[1, :20] = classes[2, :10] = classes[:, :, :5] = 9
    guide = tmp_path / ("s2.nc" if form == "cube" else "s2")
    if form == "cube":
        cube = xr.load_dataset(write_cube(tmp_path / "cube.nc", MOMENTS))
        optical = cube.rename(VV="B04", VH="B08").assign(SCL=(cube.VV.dims, classes))
        optical.to_netcdf(guide, engine="h5netcdf")
    for day, (red, near), own in zip(DAYS * (form != "cube"), POWERS, classes, strict=False):
        folder = guide / day if form == "folders" else guide
        for name, plane in (("B04", red), ("B08", near), ("SCL", own)):
            write_raster(folder / f"S2_{day}_{name}.tif", plane)
    right = np.concatenate([POWERS[0, :, :10], POWERS[2, :, 10:20], POWERS[1, :, 20:]], axis=1)
    right[..., :5] = np.nan
    product = opened(write_raster(tmp_path / "VV_20210315.tif", POWERS[3, 0]), guide)
    assert_array_equal(whole(product.scene.guide), right)
    assert product.facts["guide views"].endswith("2021-03-13, 2021-03-25, 2021-03-01")


@pytest.mark.parametrize(("shift", "said"), [(0.2, False), (3.0, True)])
def test_control_points_that_disagree(tmp_path, recwarn, shift, said):
    for day, planes, moved in zip(DAYS, POWERS, (0, shift), strict=False):
        points = [
            GroundControlPoint(row, col + moved, 15 + col * 1e-4 + row * 2e-5, 54 - row * 1e-4)
            for row in (0, 40)
            for col in (0, 25, 50)
        ]
        write_raster(tmp_path / f"{day}.tif", planes, DUAL, transform=None)
        with rasterio.open(tmp_path / f"{day}.tif", "r+") as file:
            file.gcps = points, rasterio.CRS.from_epsg(4326)
    open_dates([tmp_path], Source(tmp_path))
    assert any(f"{DAYS[1]} by {shift} pixels" in str(each.message) for each in recwarn) == said


@pytest.mark.parametrize("offset", [0, 5])
def test_stackstacs_corners_are_told_from_centres(tmp_path, offset):
    cube = xr.load_dataset(write_cube(tmp_path / "cube.nc", MOMENTS))
    cube = cube.assign_coords(x=cube.x - offset, y=cube.y + offset, epsg=32633)
    part = cube.assign_attrs(transform=at(0, 0)).isel(x=slice(3, None))
    part.to_netcdf(tmp_path / "part.nc", engine="h5netcdf")
    grid = dates_of(tmp_path / "part.nc")[0].product.grid
    assert grid.transform == at(0, 3)
    assert "zone 33N" in grid.crs


def test_a_zarr_coordinate_that_is_cut_short(tmp_path):
    xr.load_dataset(write_cube(tmp_path / "cube.nc", MOMENTS)).to_zarr(
        tmp_path / "a.zarr", zarr_format=2
    )
    for name in ("x", "time"):
        store = shutil.copytree(tmp_path / "a.zarr", tmp_path / f"{name}.zarr")
        (store / name / "0").write_bytes(b"cut")
        with pytest.raises(InputError, match="cannot be read"):
            dates_of(store)


def test_info_lists_dates_orbits_extents_and_what_is_left_out(tmp_path, capsys):
    moments = ("20210301T052623", "20210301T171010", "20210313T052623")
    for col, (moment, planes) in enumerate(zip(moments, POWERS, strict=False)):
        write_channels(tmp_path, f"Sigma0_{moment}", planes, transform=at(0, col))
    write_raster(tmp_path / "dem.tif", POWERS[0, 0])
    assert pgnlm("info", tmp_path) == 0
    lines = (line.split(":", 1) for line in capsys.readouterr().out.splitlines())
    facts = {name: fact.strip() for name, fact in lines}
    assert facts["orbits"] == "at 05:26 (2 of them), at 17:10 (1 of them)"
    assert facts["size"] == "40 rows by 52 columns"
    assert "2021-03-01 17:10:10; at 17:10" in facts["date 20210301T171010"]
    assert "x 500010 to 500510" in facts["date 20210301T171010"]
    assert facts["left out, for want of a date in the name"] == "dem.tif"


def clocks(*texts):
    return [datetime.fromisoformat(f"2021-03-{10 + n} {text}") for n, text in enumerate(texts)]


@pytest.mark.parametrize(
    ("orbits", "moments", "names"),
    [
        ([Orbit()] * 3, clocks("05:26", "05:27", "00:00"), [""] * 3),
        ([Orbit()] * 3, clocks("05:26", "17:10", "05:26"), ["at 05:26", "at 17:10", "at 05:26"]),
        ([Orbit()] * 3, clocks("23:59", "00:01", "00:08"), ["at 23:59", "at 23:59", "at 00:08"]),
        ([Orbit()] * 3, clocks("09:00", "11:30", "14:10"), [""] * 3),
        (
            [Orbit("ascending"), Orbit(), Orbit("descending")],
            clocks("17:10", "17:10", "05:26"),
            ["ascending", "ascending", "descending"],
        ),
        ([Orbit("", "7")] * 2 + [Orbit("", "8")], [None] * 3, ["track 7", "track 7", "track 8"]),
    ],
)
def test_orbits_are_told_apart(orbits, moments, names):
    assert name_orbits(orbits, moments) == names


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.datetimes(datetime(1991, 1, 1), datetime(2090, 1, 1)),
    st.sampled_from(["%Y%m%dT%H%M%S", "%Y%m%dt%H%M%S", "%Y-%m-%dT%H:%M:%S", "%Y:%m:%d %H:%M:%S"]),
    st.text("0123456789_-T:", max_size=20),
)
def test_any_moment_is_found_again_and_any_name_is_read(moment, form, noise):
    assert moment_in(f"S1_{moment:{form}}_{noise}") == moment.replace(microsecond=0)
    assert (stray := moment_in(noise)) is None or str(stray.year) in noise
