"""`pgnlm series` gives the library's pixels from every kind of input, and resumes."""

import json
import os

import numpy as np
import pytest
import xarray as xr

from input_files import i_and_q, write_dimap, write_raster, write_s2
from outputs import pgnlm, read_planes, snapshot, speckle
from pgnlm import InputWarning, estimate, estimate_series
from pgnlm._bands.moments import moment_in
from pgnlm._basics.matrices import to_planes
from pgnlm._formats.dates import open_dates
from pgnlm._formats.product import Source
from pgnlm._formats.write import writer_for
from pgnlm._formats.write.series import DatedFolder
from pgnlm._methods.plus import weights
from pgnlm._workflows.tiling import Plan

DAYS = ("20200101", "20200113", "20200206")
SNAPS_DAYS = ("mst_01Jan2020", "slv1_13Jan2020", "slv2_06Feb2020")
TIMES = np.array(["2020-01-01T05:30:01.5", "2020-01-13T05:30:02", "2020-02-06T05:30:03"], "M8[ns]")
DUAL = ("VV", "VH")


def powers(shape=(40, 56)):
    return np.array([abs(speckle(shape, 2, seed)) ** 2 / 100 for seed in range(3)])


def library(dates, guide=None):
    return np.moveaxis(estimate_series(dates, guide).intensity, -1, 1)


@pytest.fixture(scope="module")
def expected():
    return library(powers())


def write_dates(folder, dates=None):
    return [
        write_raster(folder / f"s1_{day}.tif", np.moveaxis(date, -1, 0), DUAL)
        for day, date in zip(DAYS, powers() if dates is None else dates, strict=True)
    ]


def by_channel(folder):
    for day, date in zip(DAYS, powers(), strict=True):
        for index, channel in enumerate(DUAL):
            write_raster(folder / f"{channel}_{day}.tif", date[..., index])
    return [folder]


def stack(folder):
    folder.mkdir()
    bands = {
        f"Sigma0_{channel}_{SNAPS_DAYS[number]}": powers()[number, ..., index]
        for number in (1, 0, 2)
        for index, channel in enumerate(DUAL)
    }
    return [write_dimap(folder / "stack.dim", bands)]


def cube(folder, suffix=".nc"):
    folder.mkdir()
    bands = {name: (("time", "y", "x"), powers()[..., n]) for n, name in enumerate(DUAL)}
    data = xr.Dataset(bands, {"time": TIMES, "y": 400 - 10.0 * np.arange(40), "x": np.arange(56.0)})
    path = folder / f"cube{suffix}"
    data.to_netcdf(path, engine="h5netcdf") if suffix == ".nc" else data.to_zarr(
        path, zarr_format=2
    )
    return [path]


def series(inputs, output, *options):
    return pgnlm("series", *inputs, "-o", output, *options)


def read_dates(folder, suffix=""):
    return np.array([read_planes(folder / f"{day}{suffix}") for day in DAYS])


@pytest.mark.parametrize(
    ("write", "form"),
    [
        (lambda folder: write_dates(folder)[::-1], "tif"),
        (lambda folder: [write_dates(folder)[0].parent], "nc"),
        (by_channel, "zarr"),
        (stack, "dim"),
        (cube, "tif"),
    ],
    ids=["products", "folder", "file a channel", "stack", "cube"],
)
def test_every_input_gives_the_librarys_pixels(tmp_path, expected, write, form):
    assert series(write(tmp_path / "in"), tmp_path / "out", "--format", form) == 0
    np.testing.assert_array_equal(read_dates(tmp_path / "out", f".{form}"), expected)
    last = tmp_path / "out" / f"{DAYS[-1]}.{form}"
    record = writer_for(last).provenance(last)["series"]
    assert (record["date"], record["dates"]) == (DAYS[-1], list(DAYS))
    assert last in DatedFolder.written(tmp_path / "out") or last.is_dir()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in", "out"]


def test_complex_dates_in_folders_become_matrices(tmp_path):
    dates = [speckle((40, 56), 4, seed) for seed in range(3)]
    for day, date in zip(DAYS, dates, strict=True):
        write_s2(tmp_path / "in" / day, np.moveaxis(date, -1, 0))
    assert series([tmp_path / "in"], tmp_path / "out", "--matrix", "T3") == 0
    wanted = [to_planes(date.covariance) for date in estimate_series(dates, matrix="T3")]
    found = read_dates(tmp_path / "out")
    np.testing.assert_array_equal(np.nan_to_num(found), np.nan_to_num(wanted))
    first = [tmp_path / "in" / day for day in DAYS[:2]]
    assert series(first, tmp_path / "out", "--overwrite") == 0
    assert sorted(path.relative_to(tmp_path).as_posix() for path in tmp_path.glob("out/*/?3")) == [
        f"out/{day}/C3" for day in DAYS[:2]
    ]


@pytest.mark.parametrize("suffix", [".nc", ".zarr"])
def test_a_cube_keeps_its_times_and_says_what_was_borrowed(tmp_path, expected, suffix):
    inputs, output = cube(tmp_path / "in", suffix), tmp_path / f"out{suffix}"
    assert series(inputs, output, "--diagnostics") == 0
    with xr.open_dataset(output, engine="zarr" if suffix == ".zarr" else "h5netcdf") as found:
        np.testing.assert_array_equal(found.time, TIMES)
        np.testing.assert_array_equal(found.x, np.arange(56))
        assert found.Intensity_VH.dims == ("time", "y", "x")
        np.testing.assert_array_equal(found.Intensity_VH, expected[:, 1])
        np.testing.assert_array_equal(found.borrowed, estimate_series(powers()).borrowed)
    assert series(inputs, output) == 2
    assert series(inputs, output, "--overwrite", "--radar-bands", "*202001*") == 0
    assert writer_for(output).provenance(output)["series"]["dates"] == list(DAYS[:2])


def test_a_region_with_a_guide_is_a_part_of_the_whole(tmp_path):
    dates = powers((32, 520))
    guide = np.where(np.arange(520) < 260, 1, 9) + np.random.default_rng(0).random((32, 520))
    red = write_raster(tmp_path / "red.tif", guide.astype("f4"))
    options = ("--guide", red, "--region", 4, 230, 20, 50, "--format", "tif")
    assert series(write_dates(tmp_path / "in", dates), tmp_path / "out", *options) == 0
    wanted = library(dates, guide.astype("f4"))[..., 4:24, 230:280]
    np.testing.assert_array_equal(read_dates(tmp_path / "out", ".tif"), wanted)


def test_inputs_that_do_not_tell_their_dates_apart_keep_their_names(tmp_path):
    inputs = write_dates(tmp_path / "in")
    write_raster(tmp_path / "in" / "dem.tif", np.ones((4, 4), "f4"))
    write_dimap(tmp_path / "in" / f"again_{DAYS[0]}.dim", {"Sigma0_VV": powers()[1, ..., 0]})
    with pytest.warns(InputWarning) as caught:
        dates = open_dates([tmp_path / "in"], Source(inputs[0]))
    assert [date.name for date in dates] == [f"again_{DAYS[0]}", *(path.stem for path in inputs)]
    undated, twins = (str(warning.message) for warning in caught)
    assert undated.endswith("dem.tif")
    assert "share a date" in twins


def test_one_date_is_filtered_alone(tmp_path):
    assert series(write_dates(tmp_path / "in")[:1], tmp_path / "out", "--format", "tif") == 0
    alone = estimate(powers()[0], method="pgnlm-plus").intensity
    found = read_planes(tmp_path / "out" / f"{DAYS[0]}.tif")
    np.testing.assert_array_equal(found, np.moveaxis(alone, -1, 0))


def test_an_empty_date_leaves_the_others_as_they_are(tmp_path, capsys):
    dates = powers()
    dates[0] = 0
    assert series(write_dates(tmp_path / "in", dates), tmp_path / "out", "--format", "tif") == 0
    assert DAYS[0] in capsys.readouterr().err.partition("no valid pixel")[2].splitlines()[0]
    found = read_dates(tmp_path / "out", ".tif")
    assert np.isnan(found[0]).all()
    np.testing.assert_array_equal(found[1:], library(dates[1:]))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"transform": (10, 0, 500033, 0, -10, 6000000)}, "one grid"),
        ({"crs": "EPSG:32634"}, "one grid"),
        ({"transform": None}, "on a map"),
        ({"planes": np.moveaxis(speckle((40, 56), 2), -1, 0)}, "same channels"),
    ],
)
def test_a_date_that_differs_is_refused_by_name(tmp_path, capsys, change, words):
    inputs = write_dates(tmp_path / "in")
    write_raster(inputs[1], **{"planes": np.moveaxis(powers()[1], -1, 0), "names": DUAL, **change})
    assert series(inputs, tmp_path / "out") == 2
    error = capsys.readouterr().err
    assert words in error
    assert DAYS[1] in error
    assert not (tmp_path / "out").exists()


def test_what_is_no_series_is_refused(tmp_path, capsys):
    inputs = write_dates(tmp_path / "in")
    slc = np.moveaxis(speckle((40, 56), 2), -1, 0)
    swaths = i_and_q(slc, DUAL, "_IW1_01Jan2020") | i_and_q(slc, DUAL, "_IW2_01Jan2020")
    for arguments, words in (
        ((inputs, tmp_path / "out.tif"), "--format tif"),
        ((inputs, tmp_path / "out.nc", "--format", "dim"), "drop .nc"),
        ((inputs * 2, tmp_path / "out"), "twice"),
        (([write_dimap(tmp_path / "swaths.dim", swaths)], tmp_path / "out"), "not dates"),
    ):
        assert series(*arguments) == 2
        assert words in capsys.readouterr().err


def test_filter_still_picks_one_date_and_names_the_command_for_all(tmp_path, capsys):
    command = ("filter", *stack(tmp_path / "in"), "-o", tmp_path / "out", "--method", "boxcar")
    assert pgnlm(*command) == 2
    assert "pgnlm series" in capsys.readouterr().err
    assert pgnlm(*command, "--radar-bands", "*13Jan2020") == 0


def test_a_date_that_the_user_saved_over_is_kept(tmp_path, capsys):
    inputs, output = write_dates(tmp_path / "in"), tmp_path / "out"
    assert series(inputs, output, "--format", "tif") == 0
    write_raster(output / f"{DAYS[1]}.tif", np.ones((4, 4), "f4"))
    before = snapshot(output)
    assert series(inputs, output, "--format", "tif", "--overwrite") == 2
    assert "did not write" in capsys.readouterr().err
    assert snapshot(output) == before


class Tiles:
    """Counts the tiles that are filtered, and interrupts the run at one of them."""

    def __init__(self, monkeypatch):
        self.count, self.stop_at, original = 0, None, Plan.estimate

        def counted(plan, scene, window):
            if self.count == self.stop_at:
                raise KeyboardInterrupt
            self.count += 1
            return original(plan, scene, window)

        monkeypatch.setattr(Plan, "estimate", counted)


SMALL_TILES = ("--tile-size", 32, "--threads", 1)


@pytest.mark.parametrize(
    ("name", "stop_at"), [("out", 2), ("out", 10), ("out.zarr", 10), ("out.nc", 14)]
)
def test_a_run_goes_on_where_it_stopped(tmp_path, monkeypatch, expected, name, stop_at):
    inputs, output, tiles = write_dates(tmp_path / "in"), tmp_path / name, Tiles(monkeypatch)
    options = (*SMALL_TILES, "--format", output.suffix[1:] or "tif")
    tiles.stop_at = stop_at
    assert series(inputs, output, *options) == 130
    assert not output.exists()
    tiles.stop_at = None
    assert series(inputs, output, *options) == 0
    assert tiles.count == 4 * (1 + len(DAYS))
    if not output.suffix:
        np.testing.assert_array_equal(read_dates(output, ".tif"), expected)
        return
    with xr.open_dataset(output, engine="zarr" if name == "out.zarr" else "h5netcdf") as found:
        np.testing.assert_array_equal(found.Intensity_VV, expected[:, 0])
        record = found.attrs["pgnlm"]
    assert len((json.loads(record) if isinstance(record, str) else record)["statistics"]) == 3


def test_a_changed_date_makes_the_whole_series_stale(tmp_path, monkeypatch, capsys):
    inputs, output, tiles = write_dates(tmp_path / "in"), tmp_path / "out", Tiles(monkeypatch)
    tiles.stop_at = 10
    assert series(inputs, output, *SMALL_TILES, "--format", "tif") == 130
    tiles.stop_at, dates, stamp = None, powers(), inputs[2].stat()
    dates[2] = dates[2, ::-1]
    write_raster(inputs[2], np.moveaxis(dates[2], -1, 0), DUAL)
    os.utime(inputs[2], ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert series(inputs, output, *SMALL_TILES, "--format", "tif") == 0
    assert "starts afresh" in capsys.readouterr().err
    np.testing.assert_array_equal(read_dates(output, ".tif"), library(dates))


def test_tiles_of_other_weights_for_the_dates_are_not_taken_up(tmp_path, monkeypatch, capsys):
    inputs, output, tiles = write_dates(tmp_path / "in"), tmp_path / "out", Tiles(monkeypatch)
    tiles.stop_at, real, other = 10, weights.sha256, {weights.RATIO_FILE: "earlier"}
    with monkeypatch.context() as patch:
        patch.setattr(weights, "sha256", lambda file=weights.FILE: other.get(file) or real(file))
        assert series(inputs, output, *SMALL_TILES, "--format", "tif") == 130
    tiles.stop_at = None
    assert series(inputs, output, *SMALL_TILES, "--format", "tif") == 0
    assert "weights of pgnlm-plus changed" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "moment"),
    [
        ("S1A_IW_20200113T053002_DVP_RTC30_G_gpuned_1A2B_VV.tif", "2020-01-13 05:30:02"),
        ("RS2_OK76385_PK678063_DK606752_FQ2_20080415_143807_HH_VV", "2008-04-15 14:38:07"),
        ("2020-01-13-00_00_2020-01-13-23_59_Sentinel-1_VV.tiff", "2020-01-13 00:00:00"),
        ("Sigma0_VV_slv1_06Feb2020", "2020-02-06 00:00:00"),
        ("orbit_20201399_then_2021_03_04.dim", "2021-03-04 00:00:00"),
        ("tile_120200113.tif", "None"),
    ],
)
def test_the_moment_in_a_name(name, moment):
    assert str(moment_in(name)) == moment
