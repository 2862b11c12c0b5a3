"""The package works away from the checkout, and where nothing can be written."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def test_the_demo_runs_from_a_built_wheel(tmp_path):
    site = tmp_path / "site packages"
    pip = [sys.executable, "-m", "pip", "-q"]
    subprocess.run([*pip, "wheel", "--no-deps", "-w", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    subprocess.run([*pip, "install", "--no-deps", "--target", site, wheel], check=True)
    # A file in the place of each cache folder makes it unwritable, even for root.
    for folder in {path.parent for path in site.rglob("*.py")}:
        shutil.rmtree(folder / "__pycache__", ignore_errors=True)
        (folder / "__pycache__").touch()
    environment = {**os.environ, "PYTHONPATH": str(site), "XDG_CACHE_HOME": str(wheel)}
    environment.pop("NUMBA_CACHE_DIR", None)
    code = "import pgnlm._cli as c; print(c.__file__); raise SystemExit(c.main(['demo']))"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(str(site))
    assert list(tmp_path.glob("pgnlm-demo/**/C11.bin"))
    assert list(tmp_path.glob("pgnlm-demo/*.png"))
    assert (site / "pgnlm/_workflows/report/page.js").exists()


def test_help_loads_nothing_heavy():
    code = """
import sys, pgnlm._cli as cli
for command in cli.COMMANDS:
    try:
        cli.main([command, "--help"])
    except SystemExit as stop:
        assert stop.code == 0
assert not {"numpy", "numba", "rasterio"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "--max-predictors" in done.stdout


def test_the_node_s_contract_forbids_every_library_but_numpy_and_numba():
    grimp, tomllib = pytest.importorskip("grimp"), pytest.importorskip("tomllib")
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    (contract,) = (
        each for each in settings["contracts"] if "_pgnlm_node" in each.get("source_modules", ())
    )
    ours = settings["root_packages"]
    graph = grimp.build_graph(*ours, include_external_packages=True, cache_dir=None)
    libraries = {name.partition(".")[0] for name in graph.modules} - set(sys.stdlib_module_names)
    allowed = {"numpy", "numba", "llvmlite", "esa_snappy", "jpy", *ours}
    assert libraries - set(contract["forbidden_modules"]) <= allowed


def test_the_package_has_at_most_five_loose_modules():
    assert len(list((ROOT / "python_core" / "pgnlm").glob("*.py"))) <= 5
