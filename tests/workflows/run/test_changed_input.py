"""A changed input is never taken for finished work, and a finished one is not done again."""

import os

import numpy as np
import pytest
import zarr

from outputs import NORTH_UP, UTM, pgnlm, read_planes
from pgnlm._formats.product import Grid
from pgnlm._formats.write import write_product

POWER = np.random.default_rng(0).uniform(0.1, 1, (1, 20, 30)).astype(np.float32)


def batch(folder, radar, *options):
    (folder / "list.csv").write_text(f"radar,guide,output\n{radar},,scene\n")
    copy = ("--method", "boxcar", "--window", 1)
    return pgnlm("batch", folder / "list.csv", "-o", folder / "out", *copy, *options)


def rewrite_chunks(path):
    zarr.open_group(str(path), mode="r+")["Intensity_VV"][:] = POWER[0] / 2


def rewrite_with_the_old_time(path):
    file = path.with_suffix(".data") / "Intensity_VV.img"
    before = file.stat()
    file.write_bytes((POWER / 2).astype(">f4").tobytes())
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize(
    ("radar", "change"), [("in.zarr", rewrite_chunks), ("in.dim", rewrite_with_the_old_time)]
)
def test_a_change_that_the_input_s_stamp_does_not_show(tmp_path, capsys, radar, change):
    write_product(tmp_path / radar, POWER, ["Intensity_VV"], Grid((20, 30), UTM, NORTH_UP))
    assert batch(tmp_path, radar) == batch(tmp_path, radar) == 0
    assert "1 skipped" in capsys.readouterr().out
    change(tmp_path / radar)
    assert batch(tmp_path, radar) == 1
    assert batch(tmp_path, radar, "--overwrite") == 0
    np.testing.assert_array_equal(read_planes(tmp_path / "out" / "scene"), POWER / 2)


def test_a_result_is_not_done_in_another_format(tmp_path):
    write_product(tmp_path / "in.dim", POWER, ["Intensity_VV"], Grid((20, 30), UTM, NORTH_UP))
    assert batch(tmp_path, "in.dim") == 0
    assert batch(tmp_path, "in.dim", "--format", "polsartools", "--overwrite") == 0
    assert [path.suffix for path in tmp_path.glob("out/**/Intensity*")] == [".tif"]
