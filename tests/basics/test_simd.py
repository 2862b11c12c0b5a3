"""The network gives the same bits with the vectors of AVX2 and of AVX-512."""

import os
import subprocess
import sys

RUN = """
import hashlib, numpy as np
from pgnlm._basics.windows import Window
from pgnlm._methods.plus import layers
from pgnlm._methods.plus.raster import Raster

def random(*shape, rng=np.random.default_rng(0)):
    return rng.standard_normal(shape, np.float32)

source, target, half = (Raster.of_zeros(8, (16, 75)) for _ in range(3))
source.planes()[:] = random(8, 16, 75)
weights = random(12, 8, 3, 3), random(12), random(8, 12), random(8)
block = layers.Block.of(np.arange(7), *weights, 0.0)
layers.convolve(Window(2, 0, 12, 74), source, block, layers.workspace(12), target)
layers.halve(Window(1, 0, 6, 37), target, np.arange(8), half)
layers.add_doubled(Window(1, 0, 6, 37), half, 8, target)
found = target.planes()[..., :74].copy()
print(layers.LANES, found.any(), hashlib.sha256(found).hexdigest())
"""


def test_eight_lanes_and_sixteen_agree_and_stay_in_bounds(tmp_path):
    def run(lanes):
        settings = {
            "PGNLM_LANES": lanes,
            "NUMBA_CACHE_DIR": str(tmp_path),
            "NUMBA_BOUNDSCHECK": "1",
        }
        command = [sys.executable, "-c", RUN]
        return subprocess.check_output(command, env=os.environ | settings, text=True).split()

    narrow, wide = run("8"), run("16")
    assert (narrow[:2], wide[:2]) == (["8", "True"], ["16", "True"])
    assert narrow[2] == wide[2]
