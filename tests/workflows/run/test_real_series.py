"""Series as people have them: several orbits, a channel short, a grid to keep, and growing."""

import json
import os
import shutil

import numpy as np
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_array_equal
from scipy import ndimage

from input_files import element, opened, whole, write_dimap, write_raster
from outputs import pgnlm, snapshot, start
from pgnlm import estimate, estimate_series
from pgnlm._formats.write import moves
from pgnlm._workflows.tiling import Plan

DUAL = ("Sigma0_VV", "Sigma0_VH")
TIMES = np.datetime64("2021-03-01T05:26:23") + np.timedelta64(12, "D") * np.arange(6)
RNG = np.random.default_rng(0)
TRUTH = np.exp(2 * ndimage.gaussian_filter(RNG.standard_normal((72, 80)), 1))[..., None] * [
    0.1,
    0.02,
]
DATES = np.float32(TRUTH * RNG.gamma(2, 1 / 2, (6, 72, 80, 2)))


def write_date(folder, number, planes=None, time=None, names=DUAL, **options):
    moment = (TIMES[number] if time is None else time).item()
    planes = np.moveaxis(DATES[number] if planes is None else planes, -1, 0)
    return write_raster(folder / f"{moment:%Y%m%dT%H%M%S}.tif", planes, names, **options)


def series(*arguments):
    *inputs, output = (each for each in arguments if not isinstance(each, str | int))
    return pgnlm(
        "series", *inputs, "-o", output, *(a for a in arguments if isinstance(a, str | int))
    )


def load(path):
    return xr.load_dataset(path, engine="zarr" if path.suffix == ".zarr" else "h5netcdf")


def powers(cube):
    return np.stack([cube.Intensity_VV, cube.Intensity_VH], axis=-1)


def error(estimate):
    return np.sqrt(np.mean(np.log(estimate / TRUTH) ** 2))


@pytest.mark.parametrize("name", ["out.nc", "out.zarr"])
def test_each_orbit_is_filtered_with_its_own_kind(tmp_path, capsys, name):
    evening = np.timedelta64(12, "h")
    for number in range(4):
        write_date(tmp_path / "in", number, time=TIMES[number // 2] + evening * (number % 2))
    assert series(tmp_path / "in", tmp_path / name) == 0
    cube = load(tmp_path / name)
    assert list(cube.orbit.values) == ["at 05:26", "at 17:26"] * 2
    for first in (0, 1):
        assert_array_equal(powers(cube)[first::2], estimate_series(DATES[first:4:2]).intensity)
    assert (
        "at 17:26: 2 dates, 20210301T172623 to 20210313T172623: the shared"
        in capsys.readouterr().out
    )


def test_a_date_that_lacks_a_channel_keeps_the_other(tmp_path, capsys):
    write_date(tmp_path / "in", 0, DATES[0, ..., 1:], names=DUAL[1:])
    write_date(tmp_path / "in", 1), write_date(tmp_path / "in", 2)
    assert series(tmp_path / "in", tmp_path / "out.nc") == 0
    assert "a channel is missing" in capsys.readouterr().err
    found = powers(load(tmp_path / "out.nc"))
    assert np.isnan(found[0, ..., 0]).all()
    assert_array_equal(
        found[0, ..., 1:], estimate(DATES[0, ..., 1:], method="pgnlm-plus").intensity
    )
    assert_array_equal(found[1:], estimate_series(DATES[1:3]).intensity)


@pytest.mark.parametrize("suffix", [".nc", ".zarr"])
@pytest.mark.parametrize(("names", "start"), [(("y", "x"), 0), (("latitude", "longitude"), 0.5)])
def test_a_result_has_its_inputs_very_coordinates(tmp_path, suffix, names, start):
    step = 8.983152841195215e-05
    place = (54 - (np.arange(72) + start) * step, 15 + (np.arange(80) + start) * step)
    times = np.array([TIMES[0], "NaT"], "M8[ns]")
    cube = xr.Dataset(
        {"Sigma0_VV": (("time", *names), DATES[:2, ..., 0])},
        {"time": times, **dict(zip(names, place, strict=True))},
        {"crs": "epsg:4326", "transform": (step, 0, 15, 0, -step, 54)},
    )
    cube.to_netcdf(tmp_path / "in.nc", engine="h5netcdf")
    output, region = tmp_path / f"out{suffix}", ("--region", 3, 7, 40, 50)
    assert series(tmp_path / "in.nc", output, *region) == 0
    result = load(output)
    assert_array_equal(result.time, times)
    assert (result.Intensity_VV[0] / cube.Sigma0_VV[0]).shape == (40, 50)
    assert "metadata_profile" not in result.attrs
    assert series(output, tmp_path / "again", "--format", "tif") == 0
    with rasterio.open(tmp_path / "again/20210301.tif") as again:
        assert again.crs.to_epsg() == 4326
        assert again.bounds[::3] == pytest.approx((15 + 7 * step, 54 - 3 * step), abs=step / 99)
    assert series(tmp_path / "in.nc", output, "--overwrite") == 0


@pytest.fixture(scope="module")
def first_three(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cube")
    dates = [write_date(folder / "in", number) for number in (0, 2, 3)]
    assert series(*dates, folder / "cube.zarr", "--diagnostics", "--tile-size", 48) == 0
    shutil.rmtree(folder / "in")
    return folder / "cube.zarr"


@pytest.fixture
def cube(first_three, tmp_path):
    return shutil.copytree(first_three, tmp_path / "cube.zarr")


def test_added_dates_are_as_good_as_in_a_new_run_and_the_others_stay(cube, tmp_path):
    before = load(cube)
    for number in (4, 1, 5):
        assert series(write_date(tmp_path, number), cube, "--append") == 0
    after = load(cube)
    assert_array_equal(after.time, TIMES)
    xr.testing.assert_equal(after.isel(time=[0, 2, 3]), before)
    assert error(powers(after)[5]) < 1.05 * error(estimate_series(DATES)[5].intensity)
    assert after.borrowed[5].mean() > before.borrowed.mean()
    names = [f"{time.item():%Y%m%d}" for time in TIMES]
    assert after.attrs["pgnlm"]["series"]["dates"] == names
    assert series(tmp_path, cube, "--overwrite") == 0


def test_a_cube_grows_from_nothing_and_a_date_counts_once(tmp_path):
    cube = tmp_path / "cube.zarr"
    for number in range(3):
        write_date(tmp_path / "in", number)
        assert series(tmp_path / "in", cube, "--append") == 0
    assert error(powers(load(cube))[2]) < 1.05 * error(estimate_series(DATES[:3])[2].intensity)
    before = snapshot(cube)
    assert series(tmp_path / "in", cube, "--append") == 0
    assert snapshot(cube) == before


def test_one_command_starts_and_grows_a_region_of_some_frames(tmp_path):
    cube, region = tmp_path / "cube.zarr", ("--region", 0, 0, 50, 60)
    for number in range(2):
        write_date(tmp_path / "in", number)
        south = {"transform": (10, 0, 500000, 0, -10, 5999280)}
        write_date(tmp_path / "in", 5, time=TIMES[number] + np.timedelta64(25, "s"), **south)
        assert series(tmp_path / "in", cube, "--append", *region) == 0
    assert_array_equal(load(cube).time, TIMES[:2])
    first, second = powers(load(cube))
    alone = estimate(np.vstack(DATES[[0, 5]]), method="pgnlm-plus").intensity
    assert_array_equal(first, alone[:50, :60])
    assert np.isfinite(second).all()


def test_a_date_on_the_union_keeps_its_own_metadata_and_place(tmp_path):
    for number, left in enumerate((500000, 500070)):
        metadata = element("Abstracted_Metadata", PRODUCT=f"s1_{number}", subset_offset_x=0)
        bands, place = {DUAL[0]: DATES[number, ..., 0]}, {DUAL[0]: (10, 0, left, 0, -10, 6e6)}
        write_dimap(
            tmp_path / f"2021030{number + 1}.dim", bands, metadata=metadata, transforms=place
        )
    assert series(*sorted(tmp_path.glob("*.dim")), tmp_path / "out", "--format", "dim") == 0
    second = opened(tmp_path / "out/20210302.dim")
    assert second.grid.transform[2] == 500000
    assert_array_equal(np.isfinite(whole(second.scene.radar))[0].all(axis=0), np.arange(87) >= 7)
    assert second.dimap.findtext(".//*[@name='PRODUCT']") == "s1_1"


def test_an_added_date_may_have_another_extent_orbit_or_channel(cube, tmp_path):
    moved = {"transform": (10, 0, 500100, 0, -10, 6000000)}
    wider = np.concatenate([DATES[4, :, 10:], DATES[4, :, :30]], axis=1)
    write_date(tmp_path / "in", 4, wider, **moved)
    write_date(tmp_path / "in", 1, DATES[1, ..., :1], names=DUAL[:1])
    write_date(tmp_path / "in", 5, time=TIMES[0] + np.timedelta64(12, "h"))
    assert series(tmp_path / "in", cube, "--append") == 0
    after = load(cube)
    assert list(after.orbit.values) == ["at 05:26", "at 17:26", *["at 05:26"] * 4]
    assert_array_equal(powers(after)[1], estimate(DATES[5], method="pgnlm-plus").intensity)
    assert np.isfinite(powers(after)[2]).all(axis=(0, 1)).tolist() == [True, False]
    assert_array_equal(np.isfinite(after.Intensity_VV[5]).all("y"), np.arange(80) >= 10)
    assert after.borrowed[5].mean() > 0.1
    assert series(write_date(tmp_path, 5), cube, "--append") == 0
    assert load(cube).borrowed[6].mean() > 0.1


@pytest.mark.parametrize("where", [(Plan, "estimate", 5), (moves, "write_whole", 0)])
def test_a_stopped_append_leaves_the_cube_as_it_was(cube, tmp_path, monkeypatch, where):
    (owner, name, calls), before, new = where, snapshot(cube), write_date(tmp_path, 4)
    unbroken, original, left = (
        shutil.copytree(cube, tmp_path / "b.zarr"),
        getattr(owner, name),
        iter(range(calls)),
    )

    def stopping(*arguments):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return original(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(owner, name, stopping)
        assert series(new, cube, "--append", "--threads", 1) == 130
    assert snapshot(cube) == before
    assert series(new, cube, "--append") == series(new, unbroken, "--append") == 0
    xr.testing.assert_equal(load(cube), load(unbroken))


@pytest.mark.skipif(os.name == "nt", reason="needs SIGKILL")
def test_an_append_that_is_killed_outright_is_continued(cube, tmp_path):
    before, new = snapshot(cube), write_date(tmp_path, 4)
    unbroken = shutil.copytree(cube, tmp_path / "b.zarr")
    kill = "import os; from pgnlm._formats.write.cube import Cube; link = Cube.carry_over\n"
    kill += "Cube.carry_over = lambda *given: (link(*given), os.kill(os.getpid(), 9))"
    with start("series", new, "-o", cube, "--append", before=kill) as process:
        assert process.wait(120) == -9
    assert snapshot(cube) == before
    assert series(new, cube, "--append") == series(new, unbroken, "--append") == 0
    xr.testing.assert_equal(load(cube), load(unbroken))


def test_a_misplaced_date_leaves_a_cube_that_still_grows(cube, tmp_path):
    assert series(write_date(tmp_path, 4, np.roll(DATES[4], 4, 0)), cube, "--append") == 0
    assert not load(cube).borrowed[-1].any()
    assert series(write_date(tmp_path, 5), cube, "--append") == 0
    assert load(cube).borrowed[-1].mean() > 0.1


def test_what_cannot_grow_is_told_why_and_left_alone(cube, tmp_path, capsys):
    new, old = write_date(tmp_path, 4), shutil.copytree(cube, tmp_path / "old.zarr")
    shutil.rmtree(old / "series")
    record = json.loads((old / ".zattrs").read_text())
    record["pgnlm"]["series"] = {"dates": record["pgnlm"]["series"]["dates"]}
    (old / ".zattrs").write_text(json.dumps(record))
    before = snapshot(cube), snapshot(old)
    for arguments, words in (
        ((new, old), "all its dates once more"),
        ((new, tmp_path / "cube.nc"), "only a Zarr cube"),
        ((write_date(tmp_path, 5, names=("Sigma0_HH", "Sigma0_HV")), cube), "same channels"),
        ((write_date(tmp_path, 1, transform=(10, 0, 500004, 0, -10, 6e6)), cube), "one grid"),
    ):
        assert series(*arguments, "--append") == 2
        assert words in capsys.readouterr().err
    assert (snapshot(cube), snapshot(old)) == before
