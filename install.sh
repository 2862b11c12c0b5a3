#!/bin/sh
# Installs pgnlm and, if SNAP is found, its node. Arguments go to `pgnlm snap install`.
#
#   PGNLM_PYTHON  the Python from which the virtual environment is made
#   PGNLM_VENV    where that environment goes (default: .venv beside this script)
#   SNAP_HOME     SNAP's folder, if it is not on the path or in a usual place
set -eu

here=$(cd "$(dirname "$0")" && pwd)
venv=${PGNLM_VENV:-$here/.venv}

fail() {
    echo "install.sh: $1" >&2
    exit 1
}

# SNAP loads Python as a shared library, and esa_snappy has jpy for these versions only.
suits_snap='
import sys, sysconfig
shared = sysconfig.get_config_var("Py_ENABLE_SHARED") or sysconfig.get_config_var("PYTHONFRAMEWORK")
from pathlib import Path
shared = shared or any(Path(sys.base_prefix, "lib").glob("libpython3.*.[sd]*"))
sys.exit(not (shared and (3, 10) <= sys.version_info[:2] <= (3, 13)))'
suits_library='import sys; sys.exit(sys.version_info < (3, 10))'

find_python() {
    for check in "$suits_snap" "$suits_library"; do
        for name in python3 python3.13 python3.12 python3.11 python3.10 python; do
            if "$name" -c "$check" 2>/dev/null; then
                command -v "$name"
                return
            fi
        done
    done
}

if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
    python=${PGNLM_PYTHON:-$(find_python)}
    "$python" -c "$suits_library" 2>/dev/null ||
        fail "no Python 3.10 or later was found: install one, or give it in PGNLM_PYTHON"
    "$python" -m venv "$venv" ||
        fail "$python cannot make a virtual environment: on Debian, install python3-venv"
fi
python=$venv/bin/python

echo "Installing pgnlm in $venv"
"$python" -m pip install --quiet "$here"
echo "The command is $venv/bin/pgnlm"

# Status 3: no SNAP. Otherwise it prints the Python that SNAP already has, if that is another one.
status=0
snap_python=$("$python" -m _pgnlm_installer.probe "$@") || status=$?
[ $status -ne 3 ] || exit 0
[ $status -eq 0 ] || exit $status

if [ -n "$snap_python" ]; then
    echo "SNAP already uses $snap_python: adding pgnlm there, with its numpy left as it is"
    numpy=$("$snap_python" -c 'import numpy; print("numpy==" + numpy.__version__)' 2>/dev/null) ||
        numpy=numpy
    "$snap_python" -m pip install --quiet "$here" "$numpy" ||
        fail "pgnlm does not fit SNAP's Python: to give SNAP pgnlm's own, add --switch-python"
else
    "$python" -c "$suits_snap" ||
        fail "SNAP needs Python 3.10 to 3.13 with a shared library: remove $venv, and give one in PGNLM_PYTHON"
    "$python" -m pip install --quiet esa-snappy
fi
exec "$python" -m pgnlm snap install "$@"
