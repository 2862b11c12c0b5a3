"""`pgnlm.compare`, and the ranking of filters on other dates."""

import numpy as np
import pytest

from input_files import write_raster
from outputs import pgnlm
from pgnlm import InputError, compare, estimate, metrics, simulate
from pgnlm._workflows import ranking

TRUTH = simulate("fields", (128, 160), seed=2).truth
POWERS = TRUTH.diagonal(axis1=2, axis2=3).real[..., :2]
BOXCARS = ["boxcar:3", "boxcar:5", "boxcar:9", "boxcar:25"]


def dates(count, truth=POWERS, looks=2):
    rng = np.random.default_rng(0)
    return [np.float32(truth * rng.gamma(looks, 1 / looks, truth.shape)) for _ in range(count)]


def gains(verdict):
    return {each.name: each.gain.mean for each in verdict.standings}


def test_the_verdict_is_the_commands_and_says_each_window(tmp_path, capsys):
    slc = simulate("flat", (64, 64)).slc
    radar = write_raster(tmp_path / "in.tif", np.moveaxis(slc, -1, 0), ("HH", "HV", "VV"))
    methods = "boxcar,refined-lee,refined-lee:5"
    verdict = compare(radar, methods=methods)
    assert pgnlm("compare", radar, "--methods", methods, "-o", tmp_path / "out") == 0
    assert capsys.readouterr().out.startswith(str(verdict))
    windows = {each.name: each.window for each in verdict.standings}
    assert windows == {"boxcar": "5 x 5", "refined-lee": "7 x 7", "refined-lee:5": "5 x 5"}
    assert "7 x 7</td>" in verdict._repr_html_() and "7 x 7" in repr(verdict)
    lee = metrics.held_out_gain(lambda look, _: estimate(look, method="refined-lee", window=7), slc)
    assert gains(verdict)["refined-lee"] == pytest.approx(lee, abs=1e-3)


def test_snaps_default_is_ranked_whatever_the_window():
    verdict = compare(dates(2, POWERS[:64, :64]), window=9, search=7)
    windows = {each.name: each.window for each in verdict.standings}
    assert (windows["refined-lee"], windows["refined-lee:7"]) == ("9 x 9", "7 x 7")


@pytest.mark.parametrize("sampled", [False, True])
def test_other_dates_give_the_gains_that_the_truth_gives(monkeypatch, sampled):
    if sampled:
        monkeypatch.setattr(ranking, "_MOST_WHOLE", 100)
    calm = np.minimum(POWERS, np.quantile(POWERS, 0.95, axis=(0, 1)))  # No point targets.
    first, second = dates(2, calm)

    def loss(width):
        found = estimate(first, method="boxcar", window=width).intensity
        return np.mean((np.log(found) + calm / found).sum(axis=-1))

    expected = {name: loss(5) - loss(int(name[7:])) for name in BOXCARS}
    found = gains(compare([first, second], methods=BOXCARS))
    assert found == pytest.approx(expected, abs=0.03)
    assert list(found) == sorted(expected, key=expected.get, reverse=True)


def test_changed_ground_and_a_change_of_level_do_not_count():
    first, second = dates(2)
    changed = second * np.float32([3, 0.5])
    changed[40:60, 40:80] *= 100
    # A wider window would really smear the new, bright ground over the rest.
    plain, found = (compare([first, other], methods=BOXCARS[:3]) for other in (second, changed))
    assert gains(found) == pytest.approx(gains(plain), abs=0.03)
    assert np.isnan(found.standings[0].cells[5:7, 5:10]).all()


def test_a_series_is_ranked_without_the_date_that_scores(tmp_path, capsys):
    paths = [
        write_raster(tmp_path / f"2020010{day}.tif", np.moveaxis(date, -1, 0), ("VV", "VH"))
        for day, date in enumerate(dates(6, POWERS[:96, :96]), 1)
    ]
    methods = "pgnlm-plus,pgnlm-plus:series"
    verdict = compare(tmp_path, methods=methods, radar_unit="intensity")
    together, alone = verdict.standings
    assert (together.name, alone.rank) == ("pgnlm-plus:series", 2)
    # No filter that has not seen the scoring date can beat the truth.
    first, truth = dates(1, POWERS[:96, :96])[0], POWERS[:96, :96]
    boxcar = estimate(first, method="boxcar").intensity
    assert together.gain.mean < np.mean((np.log(boxcar / truth) + truth / boxcar - 1).sum(axis=-1))
    options = ("--methods", methods, "--radar-unit", "intensity", "-o", tmp_path / "out")
    assert pgnlm("compare", *paths, *options) == 0
    assert capsys.readouterr().out.startswith(str(verdict))


def test_matrices_are_ranked_too():
    looks = [simulate(truth=TRUTH, seed=seed).slc for seed in range(2)]
    matrices = [estimate(slc, method="boxcar", window=1).covariance for slc in looks]
    expected = gains(compare(looks, methods=BOXCARS[:3]))
    assert gains(compare(np.array(matrices), methods=BOXCARS[:3])) == pytest.approx(expected, 1e-4)
    assert "more dates" in compare(matrices[0], methods="boxcar").basis


def test_dates_that_share_no_ground_give_no_ranking():
    first, second = dates(2)
    first[:, 80:] = second[:, :80] = np.nan
    assert "No other date shares" in compare([first, second], methods="boxcar").basis


@pytest.mark.parametrize(
    ("methods", "words"),
    [
        ("boxcar:4", "odd number"),
        ("idan:5", "is not a filter"),
        ("boxcar:series", "is not a filter"),
        ("pgnlm-plus:series", "needs 3 dates"),
        ("lee", "^methods must be one of"),
    ],
)
def test_a_filter_that_cannot_run_is_refused(methods, words):
    with pytest.raises(InputError, match=words):
        compare(dates(2), methods=methods)
