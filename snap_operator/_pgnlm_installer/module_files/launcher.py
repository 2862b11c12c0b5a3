"""Runs in SNAP's `__main__`, from the module's jar, before pgnlm is known to be importable."""


def _pgnlm_prepare() -> str:
    """Why pgnlm cannot be loaded, or nothing."""
    import importlib
    import json
    import subprocess
    import sys

    import jpy

    python = jpy.get_type("java.lang.System").getProperty("snap.pythonExecutable")
    is_embedded = getattr(sys.modules.get("esa_snappy"), "called_from_java", True)
    try:
        if python and is_embedded and "_pgnlm_node.node" not in sys.modules:
            # Embedded, Python does not see its virtual environment or that one's .pth files.
            ask = [python, "-c", "import json, sys; print(json.dumps(sys.path[1:]))"]
            flags = getattr(subprocess, "CREATE_NO_WINDOW", 0)
            answer = subprocess.check_output(ask, stdin=subprocess.DEVNULL, creationflags=flags)
            path = json.loads(answer.splitlines()[-1])
            sys.path[:] = path + [entry for entry in sys.path if entry not in path]
        importlib.import_module("_pgnlm_node.node")
    except (ImportError, OSError, subprocess.CalledProcessError) as error:
        return (
            f"Run `pgnlm snap doctor`: SNAP runs Python {python or sys.executable}, which cannot "
            f"load pgnlm ({error})"
        )
    return ""


def _pgnlm_create(name: str) -> object:
    import importlib

    module, _, kind = name.partition(".")
    return getattr(importlib.import_module(f"_pgnlm_node.{module}"), kind)()
