"""Runs in SNAP's `__main__`, from the module's jar, before pgnlm is known to be importable."""


def _pgnlm_launch() -> object:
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
            path = json.loads(subprocess.check_output(ask).splitlines()[-1])
            sys.path[:] = path + [entry for entry in sys.path if entry not in path]
        from _pgnlm_node.node import Node
    except (ImportError, OSError, subprocess.CalledProcessError) as error:
        refusal = (
            f"SNAP runs Python {python or sys.executable}, which cannot load pgnlm ({error}): "
            "install pgnlm there with its pip, or run `pgnlm snap doctor`"
        )

        class Refusal:
            def initialize(self, operator: object) -> str:
                return refusal

            def dispose(self) -> str:
                return ""

        return Refusal()
    return Node()
