"""One date of a SNAP stack is written with its own times, and not as a stack."""

from xml.etree import ElementTree as ET

import numpy as np
import pytest

from input_files import element, write_dimap, write_raster
from outputs import pgnlm, speckle

NAMES = ("Sigma0_VV_mst_13Jan2020", "Sigma0_VV_slv1_01Jan2020", "Sigma0_VV_slv2_06Feb2020")
SHAPE = (41, 56)


def record(name, start, bands=""):
    return element(name, PRODUCT=name, first_line_time=start, Slave_bands=bands)


RECORDS = (
    record("early_01Jan2020", "01-JAN-2020 05:30:01.500000", NAMES[1]),
    record("late_06Feb2020", "06-FEB-2020 05:30:03.000000", "i_VV_slv2_06Feb2020"),
)


def write_stack(folder, names=NAMES, records=RECORDS, gains=(1, 1, 1)):
    abstracted = element(
        "Abstracted_Metadata",
        element("Orbit_State_Vectors", element("v1", time="13-JAN-2020 05:29:00.000000", x_pos=7)),
        element("Baselines"),
        PRODUCT="middle",
        first_line_time="13-JAN-2020 05:30:02.000000",
        last_line_time="13-JAN-2020 05:30:06.000000",
        STATE_VECTOR_TIME="01-JAN-2000 00:00:00.000000",
        coregistered_stack=1,
        collocated_stack=1,
    )
    bands = {
        name: (gain * abs(speckle(SHAPE, 1, seed)[..., 0]) ** 2 / 100).astype("f4")
        for seed, (name, gain) in enumerate(zip(names, gains, strict=True))
    }
    metadata = abstracted + element("Slave_Metadata", *records)
    path = write_dimap(folder / "stack.dim", bands, metadata=metadata)
    size = "<Raster_Dimensions><NROWS>{}</NROWS><NCOLS>{}</NCOLS></Raster_Dimensions>".format(
        *SHAPE
    )
    path.write_text(path.read_text().replace("<Data_Access>", size + "<Data_Access>"))
    return path


def said(path):
    abstracted = ET.parse(path).find(".//MDElem[@name='Abstracted_Metadata']")
    return {entry.get("name"): entry.text for entry in abstracted.iter("MDATTR")}


def pick(stack, bands, *options):
    output = stack.with_name("date.dim")
    flags = ("--method", "boxcar", "--radar-bands", bands, *options)
    assert pgnlm("filter", stack, "-o", output, *flags) == 0
    return output


def test_each_date_of_a_series_has_its_times_and_an_orbit_that_keeps_step(tmp_path):
    assert pgnlm("series", write_stack(tmp_path), "-o", tmp_path / "out", "--format", "dim") == 0
    assert said(tmp_path / "out/20200101.dim") == {
        "PRODUCT": "early_01Jan2020",
        "first_line_time": "01-JAN-2020 05:30:01.500000",
        "last_line_time": "01-JAN-2020 05:30:05.500000",
        "STATE_VECTOR_TIME": "01-JAN-2000 00:00:00.000000",  # SNAP's word for none.
        "coregistered_stack": "0",
        "collocated_stack": "0",
        "time": "01-JAN-2020 05:28:59.500000",
        "x_pos": "7",
    }
    assert said(tmp_path / "out/20200113.dim")["time"] == "13-JAN-2020 05:29:00.000000"
    assert said(tmp_path / "out/20200206.dim")["time"] == "06-FEB-2020 05:29:01.000000"
    for path in (tmp_path / "out").glob("*.dim"):
        names = {entry.get("name") for entry in ET.parse(path).iter("MDElem")}
        assert not names & {"Slave_Metadata", "Baselines"}


@pytest.mark.parametrize(
    ("day", "product", "start"),
    [
        ("13Jan2020", "quad0", "13-JAN-2020 05:30:02.250000"),
        ("01Jan2020", "quad1", "01-JAN-2020 05:30:01.500000"),
    ],
)
def test_a_date_of_snap_14s_stack_has_its_own_name_and_time(
    shared_data, tmp_path, day, product, start
):
    stack, output = shared_data / "snap-written" / "stack-14.dim", tmp_path / "date.dim"
    assert pgnlm("filter", stack, "-o", output, "--method=boxcar", f"--radar-bands=*{day}") == 0
    assert (said(output)["PRODUCT"], said(output)["first_line_time"]) == (product, start)
    assert "Secondary_Metadata" not in output.read_text()


@pytest.mark.parametrize("bands", ["*06Feb2020", f"VV={NAMES[2]}"])
def test_a_region_of_a_picked_date_starts_at_its_own_row(tmp_path, bands):
    output = pick(write_stack(tmp_path), bands, "--region", 10, 0, 20, 30)
    assert said(output)["first_line_time"] == "06-FEB-2020 05:30:04.000000"


@pytest.mark.parametrize(
    ("bands", "time"), [("*mst*", "05:30:02"), ("*slv1*", "05:50:00"), ("*slv2*", "17:00:00")]
)
def test_images_of_one_day_are_told_apart(tmp_path, bands, time):
    names = [f"Sigma0_VV_{role}_13Jan2020" for role in ("mst", "slv1", "slv2")]
    records = [
        record("a_13Jan2020", "13-JAN-2020 05:50:00.000000", names[1]),
        record("b_13Jan2020", "13-JAN-2020 17:00:00.000000", names[2]),
    ]
    output = pick(write_stack(tmp_path, names, records), bands)
    assert said(output)["first_line_time"] == f"13-JAN-2020 {time}.000000"


def test_a_date_with_no_record_takes_the_day_in_its_name(tmp_path):
    output = pick(write_stack(tmp_path, records=()), "*06Feb2020")
    assert said(output)["first_line_time"] == "06-FEB-2020 05:30:02.000000"


@pytest.mark.parametrize("shift", [(), ("--guide-shift", "auto")])
def test_a_guide_is_inspected_though_the_first_date_is_empty(tmp_path, shift):
    red = write_raster(tmp_path / "red.tif", np.random.default_rng(0).random(SHAPE, "f4"))
    stack, options = write_stack(tmp_path, gains=(0, 1, 1)), ("--format", "dim", *shift)
    assert pgnlm("series", stack, "--guide", red, "-o", tmp_path / "out", *options) == 0
    assert "about 100%" in (tmp_path / "out/20200206.data/pgnlm.json").read_text()
