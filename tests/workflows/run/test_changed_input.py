"""A changed input is never taken for finished work, and a finished one is not done again."""

import json
import os
from contextlib import contextmanager
from unittest.mock import Mock

import numpy as np
import pytest
import zarr

from input_files import opened, write_raster
from outputs import NORTH_UP, UTM, boxcar, pgnlm, read_planes
from pgnlm._formats.product import Grid
from pgnlm._formats.write import write_product
from pgnlm._formats.write.polsarpro import PolsarproWriter
from pgnlm._workflows.run.job import Job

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


def test_a_result_that_did_not_record_the_contents_is_done_but_not_in_another_format(
    tmp_path, capsys
):
    write_product(tmp_path / "in.dim", POWER, ["Intensity_VV"], Grid((20, 30), UTM, NORTH_UP))
    assert batch(tmp_path, "in.dim") == 0
    (file,) = tmp_path.glob("out/**/pgnlm.json")
    record = json.loads(file.read_text())
    del record["request"]["input contents"]
    file.write_text(json.dumps(record))
    assert batch(tmp_path, "in.dim") == 0
    assert "1 skipped" in capsys.readouterr().out
    assert batch(tmp_path, "in.dim", "--format", "polsartools", "--overwrite") == 0
    assert [path.suffix for path in file.parent.glob("Intensity*")] == [".tif"]


DB = 10 * np.log10(POWER[[0, 0]])
HYP3 = "S1A_IW_20200101T045822_DVP_RTC10_G_g{}uned_A1B2_VV.tif"
# A file's name, its planes, and whether the first release read it with other values.
PRODUCTS = {
    "power": (HYP3.format("p"), POWER, False),
    "amplitude": (HYP3.format("a"), np.sqrt(POWER), True),
    "dB": ("db.tif", DB, False),
    "dB with zero fill": ("db.tif", np.stack([DB[0], np.where(POWER[0] > 0.9, 0, DB[1])]), True),
}


@pytest.fixture(params=PRODUCTS)
def first_release(request, tmp_path, monkeypatch):
    """A radar, whether it was misread, and a context in which runs leave that release's state."""
    name, planes, was_misread = PRODUCTS[request.param]
    radar = write_raster(tmp_path / name, planes, ["VV_db", "VH_db"] if len(planes) == 2 else None)
    present = Job.request

    @contextmanager
    def as_then():
        def without_contents(job, product):
            return {k: v for k, v in present(job, product).items() if k != "input contents"}

        with monkeypatch.context() as patch:
            patch.setattr(Job, "request", without_contents)
            yield patch

    return radar, was_misread, as_then


def test_its_unfinished_run_is_continued_unless_misread(tmp_path, capsys, first_release):
    radar, was_misread, as_then = first_release
    output = tmp_path / "a result with a long name"
    (tmp_path / f".{output.name}.pgnlm-partial").mkdir()  # It staged under the whole name.
    with as_then() as patch:
        patch.setattr(PolsarproWriter, "finish", Mock(side_effect=KeyboardInterrupt))
        assert boxcar(radar, output) == 130
    assert boxcar(radar, output) == 0
    said = capsys.readouterr().err
    assert ("starts afresh" in said, "Resuming: 1 of 1" in said) == (was_misread, not was_misread)


def test_its_result_is_done_unless_misread(tmp_path, capsys, first_release):
    radar, was_misread, as_then = first_release
    with as_then():
        assert batch(tmp_path, radar.name) == 0
    assert batch(tmp_path, radar.name) == was_misread
    assert batch(tmp_path, radar.name, "--overwrite") == batch(tmp_path, radar.name) == 0
    assert capsys.readouterr().out.count("1 skipped") == (1 if was_misread else 3)


def test_the_readers_reasons_still_tell_the_corrections(shared_data):
    products = {
        "nd-sentinel1-c2/slc.dim": True,
        "alos-riobranco-quad-slc": True,
        "rotterdam-quad-optical/sar_hh.tif": False,
        "snap-written/rotterdam-collocated.dim": False,
    }
    assert {name: opened(shared_data / name).was_misread(True) for name in products} == products
