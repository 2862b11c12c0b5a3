"""Vectors of the processor's own width, for kernels in which no lane depends on another.

Such a kernel gives the same bits at any width. Eight lanes are two registers on ARM, which has
twice as many as AVX2.
"""

import os

from numba import config
from numba.core.codegen import get_host_cpu_features

from pgnlm._basics.simd import makers


def _native_lanes() -> int:
    features = vars(config)["CPU_FEATURES"]
    return 16 if "+avx512f" in (get_host_cpu_features() if features is None else features) else 8


# The tests set this, to run the other width.
LANES = 16 if os.environ.get("PGNLM_LANES", str(_native_lanes())) == "16" else 8
load, splat, splats = makers(LANES)
