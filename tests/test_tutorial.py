"""The tutorial runs, and shows what its text says."""

import importlib.util
import os
import warnings
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import pgnlm

nbformat = pytest.importorskip("nbformat", reason="the tutorial needs the extra docs")
pytest.importorskip("jupytext", reason="the tutorial needs the extra docs")
pytest.importorskip("pooch", reason="the tutorial needs the extra docs")
requests = pytest.importorskip("requests")

ROOT = Path(__file__).resolve().parents[1]
WATER, BUILDINGS = np.s_[155:195, 5:85], np.s_[5:70, 2:28]


@pytest.fixture(scope="module")
def tutorial():
    spec = importlib.util.spec_from_file_location("tutorial", ROOT / "benchmarks/tutorial.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def offline(*arguments, **options):
    raise requests.ConnectionError("no network")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tutorial")


@pytest.fixture(scope="module")
def page(tutorial, shared_data, folder):
    """The page's variables after its last step."""
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the guide fits best if moved")
        patch.setattr(requests, "get", offline)
        patch.setenv("PYTHONPATH", str(Path(pgnlm.__file__).parents[1]), prepend=os.pathsep)
        patch.chdir(folder)
        return tutorial.run(shared_data, folder)


def test_the_notebook_is_the_page_and_stores_no_outputs(tutorial):
    stored = nbformat.read(tutorial.NOTEBOOK, 4)
    assert stored.cells == tutorial.notebook().cells, "run python benchmarks/tutorial.py"
    assert not any(cell.get("outputs") for cell in stored.cells)
    assert "!pgnlm info rotterdam --guide optical.tif" in [cell.source for cell in stored.cells]


def test_offline_it_says_so_in_one_line(tutorial, monkeypatch, tmp_path):
    monkeypatch.setattr(requests, "get", offline)
    monkeypatch.chdir(tmp_path)
    first = next(cell for cell in tutorial.notebook().cells if cell.cell_type == "code")
    with pytest.raises(SystemExit, match=r"^Cannot download sar_hh.tif: .* needs the internet\.$"):
        exec(first.source, {})


def test_the_filter_smooths_the_water_and_keeps_the_bright_points(page):
    names = "unfiltered", "boxcar", "result"
    raw, boxcar, plus = (page[name].intensity[..., 0] for name in names)
    assert plus[WATER].std() < boxcar[WATER].std() < raw[WATER].std() / 3
    assert plus[WATER].mean() == pytest.approx(raw[WATER].mean(), rel=0.1)
    bright = raw > np.percentile(raw, 99.9)
    assert boxcar[bright].mean() < raw[bright].mean() / 2 < plus[bright].mean()


def test_the_error_is_low_on_water_and_high_among_buildings(page):
    error = page["result"].uncertainty
    assert 0 < np.median(error[WATER]) < 1 < np.median(error[BUILDINGS])


def test_the_filters_rank_as_the_text_says(page):
    names = [standing.name for standing in page["verdict"].standings]
    assert names[0] == "pgnlm-plus"
    assert names.index("boxcar") < names.index("pgnlm")


def test_the_map_is_right_outside_the_plots(page):
    names = np.array(["", *page["rectangles"]])[page["classes"]]
    water, bare, ship = np.s_[160:195, 52:58], np.s_[126:134, 125:145], np.s_[171:176, 110:135]
    for place, name in ((water, "water"), (bare, "open ground"), (ship, "built-up")):
        assert (names[place] == name).mean() > 0.8, name


def test_the_fields_change_and_the_village_does_not(page):
    change = page["change"]
    march, april, village = np.s_[8:20, 72:88], np.s_[15:27, 46:58], np.s_[35:65, 15:60]
    assert change.changed[village].mean() < 0.03
    for field, month in ((march, 2), (april, 3)):
        assert (change.when[field] == month).mean() > 0.9
        assert -12 < change.db.sel(channel="vh")[field].mean() < -3


def test_each_picture_of_the_page_is_drawn(tutorial, page, folder):
    named = tutorial.PICTURE.findall(tutorial.PAGE.read_text(encoding="utf-8"))
    assert named
    for name in named:
        with Image.open(folder / name) as drawn, Image.open(tutorial.DOCS / "img" / name) as stored:
            assert drawn.size == stored.size
