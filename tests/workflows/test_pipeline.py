"""Any stages give the same planes at every door, and only what is read twice is kept."""

from dataclasses import dataclass

import dask.array as da
import numpy as np
import pytest

from outputs import read_planes, write_scene
from pgnlm._basics.scene import ArrayReader
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._formats.product import Source
from pgnlm._library.xarray.lazy import lazily
from pgnlm._workflows.pipeline import Pipeline, Stage, in_memory
from pgnlm._workflows.run.inputs import Inputs
from pgnlm._workflows.run.job import Job, Survey
from pgnlm._workflows.run.local import Local
from pgnlm._workflows.run.output import Output
from pgnlm._workflows.run.runner import write


@dataclass(frozen=True)
class Above(Stage):
    """The sum of its inputs' first planes, some rows up. The top row repeats."""

    rows: int = 0

    @property
    def halo(self):
        return self.rows

    @property
    def bands(self):
        return ("sum",)

    def compute(self, inputs, window):
        rows = np.maximum(np.arange(window.rows) + window.row - self.rows, 0)
        read = Window(int(rows[0]), window.col, int(rows[-1] - rows[0]) + 1, window.cols)
        return sum(each.read(read)[:1, rows - rows[0]].real for each in inputs)


PIPELINE = Pipeline(
    (
        Above("a", "", ("radar 0",), 2),
        Above("b", "", ("a",), 19),
        Above("c", "", ("b", "a"), 3),
        Above("d", "", ("c", "radar 0")),
    )
)
REGION = Window(27, 9, 12, 40)


def expected(image):
    def above(plane, rows):
        return plane[np.maximum(np.arange(len(plane)) - rows, 0)]

    a = above(image, 2)
    return (above(above(a, 19) + a, 3) + image)[None]


def test_what_is_kept_and_how_far():
    a, b, c, d = PIPELINE.stages
    assert PIPELINE.outputs == [d]
    assert list(map(PIPELINE.is_kept, (a, b, c))) == [True, True, False]
    assert PIPELINE.area(a, REGION, (40, 56)) == Window(5, 0, 35, 56)
    assert PIPELINE.up_to(b).stages == (a, b)


def test_arrays_and_dask():
    image = np.random.default_rng(0).random((40, 56, 1), np.float32)
    whole = expected(image[..., 0])
    (output,) = in_memory(PIPELINE, {"radar 0": ArrayReader(image)}, REGION, Workers(2))
    np.testing.assert_array_equal(output.read(REGION), whole[(..., *REGION.slices)])
    lazy = da.from_array(image, (8, 30, 1))
    (planes,) = lazily(PIPELINE, {"radar 0": ArrayReader(lazy)}, lazy.chunks[:2])
    np.testing.assert_array_equal(planes, whole)


class Summing(Job):
    def survey(self, workers):
        return Survey({}, {})

    def pipeline(self, survey):
        return PIPELINE

    def layout(self, survey, index):
        return self.layout_of_input(survey, index, ("sum",))


@pytest.mark.parametrize("lost", [None, "*/a/0.0", "*/b/0.16"])
def test_files_even_if_a_kept_tile_was_lost(tmp_path, monkeypatch, lost):
    image = write_scene(tmp_path / "in.dim")[..., 0].real
    image[:5, :7] = np.nan
    job = Summing(Inputs.open(Source(tmp_path / "in.dim")), REGION)
    arguments = job, Output(tmp_path / "out.tif", tile_size=16), Local(Workers(1))
    compute = Above.compute

    def stopping(stage, inputs, window):
        if stage.name == "d":
            raise KeyboardInterrupt
        return compute(stage, inputs, window)

    if lost:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(Above, "compute", stopping)
            write(*arguments)
        (tile,) = (tmp_path / ".out.tif.pgnlm-partial").glob(lost)
        tile.unlink()
    write(*arguments)
    found = read_planes(tmp_path / "out.tif")
    np.testing.assert_array_equal(found, expected(image)[(..., *REGION.slices)])
