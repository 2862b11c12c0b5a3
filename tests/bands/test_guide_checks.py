import numpy as np
import pytest

from input_files import QUAD, opened, speckle, write_radar, write_raster
from pgnlm._bands.inspection import inspect_guide
from pgnlm._basics.scene import ArrayReader, Mode, Scene
from pgnlm._formats.checks import check_product, with_measured_shift
from pgnlm._formats.product import Source

SHAPE = (192, 200)


def landscape(seed):
    """Fields whose radar power and optical brightness share only their edges."""
    rng = np.random.default_rng(seed)
    centres = rng.uniform(0, 200, (60, 2, 1, 1))
    labels = ((np.indices(SHAPE) - centres) ** 2).sum(axis=1).argmin(axis=0)
    slc = speckle(4, SHAPE, seed) * np.float32(rng.lognormal(0, 0.4, 60))[labels]
    return slc, np.float32(rng.uniform(1, 2, (2, 60))[:, labels] + rng.normal(0, 0.03, (2, *SHAPE)))


def shift_between(slc, guide):
    readers = (ArrayReader(np.moveaxis(planes, 0, -1)) for planes in (slc, guide))
    return inspect_guide(Scene(Mode("slc", QUAD), *readers)).shift


@pytest.mark.parametrize("error", [(0, 0), (2, -3), (-9, 0)])
def test_the_shift_is_measured(error):
    slc, guide = landscape(0)
    found = shift_between(slc, np.roll(guide, error, axis=(1, 2)))
    assert found == pytest.approx(np.negative(error), abs=0.3)


@pytest.mark.parametrize("seed", range(8))
def test_no_shift_is_claimed_for_a_guide_of_another_place(seed):
    assert shift_between(landscape(seed)[0], landscape(seed + 100)[1]) is None


def test_no_shift_is_claimed_along_a_lone_edge_or_for_a_constant_guide():
    step = np.float32(1 + 2 * (np.indices(SHAPE)[1] > 100))
    assert shift_between(speckle(4, SHAPE) * step, step + abs(speckle(1, SHAPE, 1)) / 20) is None
    assert shift_between(landscape(0)[0], np.ones((1, *SHAPE))) is None


@pytest.mark.filterwarnings("error::pgnlm.InputWarning")
def test_a_misplaced_guide_is_warned_of_and_corrected(tmp_path):
    slc, image = landscape(1)
    radar = write_raster(tmp_path / "radar.tif", slc, QUAD)
    guide = write_raster(tmp_path / "guide.tif", np.roll(image, 2, axis=1))
    with pytest.warns(UserWarning, match=r"moved (1\.\d|2|2\.\d) rows up.*--guide-shift auto"):
        check_product(opened(radar, guide))
    assert with_measured_shift(Source(radar, guide)).guide_shift == (-2, 0)
    assert "moved 0" in check_product(opened(radar, guide, guide_shift=(-2, 0)))["guide shift"]


def test_partial_cover_is_reported_as_a_share(tmp_path):
    radar = write_radar(tmp_path, (40, 100))
    guide = write_raster(tmp_path / "guide.tif", np.ones((40, 35), np.uint8))
    with pytest.warns(UserWarning, match="covers about 35%"):
        assert "35%" in check_product(opened(radar, guide))["guide cover"]
    with pytest.warns(UserWarning, match="not moved"):
        assert with_measured_shift(Source(radar, guide)).guide_shift == (0, 0)
