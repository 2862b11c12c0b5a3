"""How every kernel is compiled."""

import functools
import hashlib
import os
import re
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from pgnlm._basics.matrices import Floats

Function = TypeVar("Function", bound=Callable[..., Any])


def _if_known(**options: Any) -> dict[str, Any]:
    """Those of numba's undocumented options that this version has. They only save time."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# No fastmath: it lets the order of a sum, and so the result, depend on a tile's width.
_OPTIONS = {"nogil": True, "error_model": "numpy", **_if_known(no_cfunc_wrapper=True)}
_IMPORT = re.compile(r"^from (\S+) import (\([^)]*|.*)", re.MULTILINE)
_LEAN = _if_known(_nrt=False)


def kernel(function: Function) -> Function:
    """Compile on first call, release the GIL, and keep the machine code for later runs."""
    return _cached(function, _OPTIONS)


def lean_kernel(function: Function, variant: str = "") -> Function:
    """A kernel that allocates nothing, and so is spared numba's costly reference counting.

    Closures made from one function each need their own `variant` name in the cache.
    """
    function.__qualname__ += variant
    compiled = _cached(function, _OPTIONS | _LEAN)
    if _LEAN and numba.version_info.short <= (0, 68):
        _load_without_compiler(compiled)
    return compiled


def _load_without_compiler(compiled: Any) -> None:
    """Numba sets up its whole compiler before it loads cached code, which takes half a second.

    Code that allocates nothing needs none of that. This reaches into numba, so it is done only
    for the versions that were tried.
    """
    cache = compiled._cache
    if hasattr(cache, "_load_overload"):

        def load(signature: Any, context: Any) -> Any:
            with cache._guard_against_spurious_io_errors():
                return cache._load_overload(signature, context)

        cache.load_overload = load


def _cached(function: Function, options: dict[str, Any]) -> Function:
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No cache folder can be written, so every run compiles.
        return cast(Function, numba.njit(**options)(function))
    # Numba watches only the kernel's own file, and would miss a change to a function or a constant
    # that it imports. Under another stamp it compiles again, and overwrites the old code.
    index = getattr(getattr(compiled, "_cache", None), "_cache_file", None)
    if index is None or not hasattr(index, "_source_stamp"):
        return cast(Function, numba.njit(**options)(function))
    index._source_stamp = _stamp(function.__module__), os.environ.get("PGNLM_LANES")
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """A small function that is compiled into the kernels that call it."""
    register_jitable(forceinline=True, **_OPTIONS)(function)
    return function


def once(make_kernel: Function) -> Function:
    """Remember each kernel that a function makes, so that threads do not each compile their own."""
    lock, remembered = threading.Lock(), functools.cache(make_kernel)

    @functools.wraps(make_kernel)
    def locked(*arguments: Any) -> Any:
        with lock:
            return remembered(*arguments)

    return cast(Function, locked)


def aligned_floats(size: int, allocate: Callable[..., Floats] = np.empty) -> Floats:
    """Memory that starts on a cache line, so that no vector straddles two."""
    memory = allocate(size + 16, np.float32)
    start = -memory.ctypes.data % 64 // 4
    return memory[start : start + size]


@functools.cache
def _stamp(module: str) -> str:
    """A digest of a module's source, and of all that it takes from its neighbours, however far."""
    root = Path(str(sys.modules[module].__file__)).parents[module.count(".")]
    sources: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        file = Path(getattr(sys.modules.get(name), "__file__", None) or "")
        is_ours = name.startswith("pgnlm.") or root / f"{name}.py" == file
        if (
            name not in sources
            and is_ours
            and file.name
            and (file.name != "__init__.py" or not sources)
        ):
            sources[name] = file.read_bytes()
            for origin, names in _IMPORT.findall(sources[name].decode()):
                waiting += [origin, *(f"{origin}.{one}" for one in re.findall(r"\w+", names))]
    return hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()
