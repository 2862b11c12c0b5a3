import argparse

import numpy as np
import pytest

from input_files import opened, write_radar, write_raster
from pgnlm import InputError
from pgnlm._cli import main
from pgnlm._cli.source import add_region, add_source, region_from, source_from
from pgnlm._formats.product import Grid


def parsed(arguments):
    parser = argparse.ArgumentParser()
    add_source(parser)
    add_region(parser)
    return parser.parse_args(["radar", *arguments.split()])


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return opened(write_radar(tmp_path_factory.mktemp("region"), (60, 90))).grid


@pytest.mark.parametrize(
    ("region", "window"),
    [
        ("5 10 20 30", (5, 10, 20, 30)),
        ("5,10,20,30", (5, 10, 20, 30)),
        ("map 500100 5999750 500400 5999950", (5, 10, 20, 30)),
        ("map 500109 5999759 500391 5999941", (5, 10, 20, 30)),
        ("map -1 5999750 500400 7000000", (0, 0, 25, 40)),
        ("lonlat -15 50 15.005 60", (0, 0, 60, 33)),
        ("lonlat -180 -90 180 90", (0, 0, 60, 90)),
        ("lonlat 15.001 54.145 15.005 54.146", (23, 6, 12, 27)),
    ],
)
def test_region(grid, region, window):
    assert region_from(parsed(f"--region {region}"), grid) == window


@pytest.mark.parametrize(
    ("region", "message"),
    [
        ("50 0 20 30", "60 rows by 90 columns"),
        ("0 0 0 5", "not a window"),
        ("0.5 0 5 5", "not a window"),
        ("500100 5999750 500400 5999950", "put map or lonlat"),
        ("1 2 3", "takes ROW COLUMN"),
        ("map 0 0 nan 1", "takes ROW COLUMN"),
        ("map 5 0 1 1", "west, south, east, north"),
        ("map 0 0 1 1", "does not overlap the scene, which covers x 500000"),
        ("lonlat 100 0 110 10", "does not overlap"),
    ],
)
def test_bad_region(grid, region, message):
    with pytest.raises(InputError, match=message):
        region_from(parsed(f"--region {region}"), grid)


def test_bounds_need_a_map():
    with pytest.raises(InputError, match="not on a map"):
        region_from(parsed("--region map 0 0 1 1"), Grid((5, 5)))


def test_guide_options():
    source = source_from(parsed("--guide g --guide-bands B2,B3 --guide-shift -1.5 2"))
    assert (source.guide_bands, source.guide_shift) == (("B2", "B3"), (-1.5, 2))
    for arguments in ("--guide g --no-guide", "--guide-shift 1", "--guide-shift up 2"):
        with pytest.raises(InputError, match="--guide"):
            source_from(parsed(arguments))


def info(capsys, *arguments):
    assert main(["info", *map(str, arguments)]) == 0
    lines = (line.split(":", 1) for line in capsys.readouterr().out.splitlines())
    return {name: fact.strip() for name, fact in lines}


def test_info_says_what_would_be_used(tmp_path, capsys):
    guide = write_raster(tmp_path / "guide.tif", np.ones((3, 5, 7), np.uint8), ["r", "g", "b"])
    facts = info(capsys, write_radar(tmp_path), "--guide", guide, "--guide-bands", "b,r")
    assert facts["mode"] == "quad-pol single-look complex (HH, HV, VH, VV)"
    assert facts["size"] == "5 rows by 7 columns"
    assert facts["guide bands"] == "b, r"
    assert "gnlm" not in facts["methods"].split(", ")
    assert info(capsys, guide)["guide bands"] == "r, g, b"


def test_info_says_what_each_band_was_taken_for_and_why(tmp_path, capsys):
    name = "S1A_IW_20200101T045822_DVP_RTC10_G_gauned_A1B2"
    values = np.random.default_rng(0).gamma(4, 0.02, (5, 7))
    for layer in ("VV", "inc_map"):
        write_raster(tmp_path / f"radar/{name}_{layer}.tif", values, nodata=0)
    guide = write_raster(tmp_path / "guide.tif", np.full((2, 5, 7), 4, np.uint8), ["red", "SCL"])
    facts = info(capsys, tmp_path / "radar", "--guide", guide)
    assert facts[f"band {name}_VV"] == (
        "radar; gamma0 amplitude of channel VV, by ga in HyP3's file name; no data at 0"
    )
    assert facts[f"band {name}_inc_map"].startswith("not used; the side layer inc_map, by HyP3")
    assert facts["band red"].startswith("guide; optical")
    assert facts["band SCL"].startswith("guide mask; cloud mask")


def test_info_lists_the_bands_and_dates_of_a_stack_that_it_refuses(tmp_path, capsys):
    names = ["VV_13Jan2020", "VV_25Dec2019"]
    counts = np.arange(1.0, 71).reshape(2, 5, 7)
    assert main(["info", str(write_raster(tmp_path / "a.tif", counts, names))]) == 2
    output = capsys.readouterr().out
    assert "25Dec2019, 13Jan2020" in output
    assert "band VV_13Jan2020: not used; power of no stated unit of channel VV" in output


@pytest.mark.parametrize(
    ("name", "in_db", "said"),
    [
        ("VV", False, "warning: no unit is stated for VV: assumed to be linear power"),
        ("VV", True, "Note: no unit is stated for VV: assumed to be dB"),
        ("Sigma0_VV", False, "Note: no unit is stated for Sigma0_VV: assumed to be linear"),
    ],
)
def test_a_run_says_which_unit_it_assumed(tmp_path, capsys, name, in_db, said):
    power = np.random.default_rng(0).gamma(4, 0.02, (20, 30))
    path = write_raster(tmp_path / "a.tif", 10 * np.log10(power) if in_db else power, [name])
    assert main(["filter", str(path), "-o", str(tmp_path / "b.tif"), "--method", "boxcar"]) == 0
    assert said in capsys.readouterr().err
