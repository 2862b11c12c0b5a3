"""Kernels are compiled again when they must be, and run without numba's private parts."""

import subprocess
import sys

KERNELS = """
from helper import step
from pgnlm._basics.jit import lean_kernel

@lean_kernel
def advance(values):
    return values[0] + step()
"""
HELPER = "from pgnlm._basics.jit import inline\n@inline\ndef step():\n    return {}\n"
RUN = """
import numpy, kernels
print(kernels.advance(numpy.ones(1)), sum(kernels.advance.stats.cache_hits.values()))
"""
LATER_NUMBA = """
import numba
from numba.core.cpu import CPUTargetOptions
numba.version_info = numba.version_info._replace(short=(9, 0))
for base in CPUTargetOptions.__mro__:
    for name in {"_nrt", "no_cfunc_wrapper"} & set(vars(base)):
        delattr(base, name)
"""


def run(folder, step, before=""):
    """The kernel's result, and whether it came from the cache."""
    (folder / "helper.py").write_text(HELPER.format(step))
    if not (folder / "kernels.py").exists():
        (folder / "kernels.py").write_text(KERNELS)
    command = [sys.executable, "-B", "-c", before + RUN]
    return subprocess.check_output(command, cwd=folder, text=True).split()


def test_a_change_to_a_called_function_is_compiled(tmp_path):
    assert run(tmp_path, 1) == ["2.0", "0"]
    assert run(tmp_path, 1) == ["2.0", "1"]
    assert run(tmp_path, 2) == ["3.0", "0"]
    assert len(list(tmp_path.rglob("*.nbc"))) == 1  # The old code does not pile up.


def test_a_numba_without_the_private_options_compiles_and_caches(tmp_path):
    assert run(tmp_path, 1, LATER_NUMBA) == ["2.0", "0"]
    assert run(tmp_path, 1, LATER_NUMBA) == ["2.0", "1"]
