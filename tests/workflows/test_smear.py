import pickle
import re
import warnings

import numpy as np
import pytest

import pgnlm
from pgnlm._basics.arrays import scene_of_arrays
from pgnlm._basics.parameters import Settings
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._cli import main
from pgnlm._errors import Notice
from pgnlm._workflows.tiling import Plan


def warnings_of(run, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.simplefilter("ignore", Notice)
        outcome = run(*arguments, **options)
    return [str(each.message) for each in caught], outcome


@pytest.fixture(scope="module")
def ships():
    slc = pgnlm.simulate("flat", (60, 300)).slc
    slc[10::20, 10::20] *= 60
    return slc


def test_the_library_warns_once_with_the_size_of_the_effect(ships):
    (message,), result = warnings_of(pgnlm.estimate, ships, search=15, threads=2)
    ground = np.median(abs(ships) ** 2 @ [1, 2, 1])
    lifted = int(re.search(r"lifting ([\d,]+)", message)[1].replace(",", ""))
    # Ground within a few pixels of a ship does not count as dark.
    assert 0.5 < lifted / (result.intensity.sum(axis=-1) > 10 * ground).sum() < 1
    assert "pgnlm-plus" in message


def test_lost_power_is_measured(ships):
    powers = abs(ships[..., 0]) ** 2
    powers[::5, ::5] *= 30
    (message,), result = warnings_of(pgnlm.estimate, powers, method="gnlm", search=9, looks=1)
    change = 10 * np.log10(result.intensity.sum() / powers.sum())
    assert f"moved the total power by {change:+.1f} dB" in message


def test_other_methods_are_not_watched(ships):
    assert not warnings_of(pgnlm.estimate, ships, method="refined-lee")[0]


@pytest.mark.parametrize("kind", ["flat", "forest"])
def test_calm_scenes_draw_no_warning(kind):
    scene = pgnlm.simulate(kind)
    assert not warnings_of(pgnlm.estimate, scene.slc, scene.guide)[0]


def test_a_part_of_a_scene_warns_once_and_a_copy_starts_afresh(ships):
    scene = scene_of_arrays(ships, None)
    plan = Plan.survey(scene, Settings(search=15), Workers(1))

    def part(plan):
        return warnings_of(plan.gather, scene, Window(0, 0, 60, 100), Workers(1))[0]

    assert [len(part(plan)), len(part(plan))] == [1, 0]
    assert len(part(pickle.loads(pickle.dumps(plan)))) == 1


def test_a_lazy_result_warns_once_when_it_is_computed(ships):
    xr = pytest.importorskip("xarray")
    lazy = xr.DataArray(ships, dims=("y", "x", "pol")).chunk({"x": 100})
    before, result = warnings_of(pgnlm.estimate, lazy, search=15)
    assert not before
    assert len(warnings_of(result.covariance.compute, scheduler="threads")[0]) == 1


def test_the_command_tells_of_the_ghost_in_rotterdam(shared_data, tmp_path, capsys):
    radar = shared_data / "snap-written" / "rotterdam-collocated.dim"
    assert main(["filter", str(radar), "-o", str(tmp_path / "out.tif"), "--quiet"]) == 0
    (lifted,) = re.findall(r"smeared bright targets, lifting (\d+) ", capsys.readouterr().err)
    assert 500 < int(lifted) < 1000
