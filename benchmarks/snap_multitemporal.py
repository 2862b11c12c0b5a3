"""SNAP's Multi-Temporal-Speckle-Filter, run by gpt on arrays. Its results are kept in a cache."""

import hashlib
import os
import subprocess
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from pgnlm._formats.product import Grid
from pgnlm._formats.write import write_product

CACHE = Path.home() / ".cache" / "pgnlm-series"
GPT = Path(os.environ.get("SNAP_HOME", Path.home() / "esa-snap")) / "bin" / "gpt"
DEFAULT = "Lee Sigma"
SETTINGS = {
    DEFAULT: {},
    "Refined Lee": {"filter": "Refined Lee"},
    "IDAN": {"filter": "IDAN"},
    **{f"Boxcar {n}": {"filter": "Boxcar", "filterSizeX": n, "filterSizeY": n} for n in (3, 7, 15)},
}
# The least for which SNAP takes a product for radar.
METADATA = """<Dimap_Document><Dataset_Sources><MDElem name="metadata">
<MDElem name="Abstracted_Metadata">
<MDATTR name="MISSION" type="ascii" mode="rw">SENTINEL-1A</MDATTR>
<MDATTR name="SAMPLE_TYPE" type="ascii" mode="rw">DETECTED</MDATTR>
<MDATTR name="radar_frequency" type="float64" mode="rw">5405.0</MDATTR>
<MDATTR name="coregistered_stack" type="uint8" mode="rw">1</MDATTR>
</MDElem></MDElem></Dataset_Sources></Dimap_Document>"""


def filtered(powers):
    """{setting: result} for (dates, rows, columns, channels), or nothing if SNAP is absent."""
    powers = np.ascontiguousarray(powers, np.float32)
    key = hashlib.sha256(powers.tobytes() + repr(SETTINGS).encode()).hexdigest()[:12]
    if not (kept := CACHE / f"{key}.npz").exists():
        if not GPT.exists():
            return {}
        with tempfile.TemporaryDirectory() as folder:
            results = _run(powers, Path(folder))
        CACHE.mkdir(parents=True, exist_ok=True)
        np.savez(kept, **results)
    return dict(np.load(kept))


def _run(powers, folder):
    """One graph, with a branch for each setting and channel."""
    dates, rows, cols, channels = powers.shape
    names = [
        [f"Intensity_{c}_slv{d}_{d + 1:02}Jan2020" for d in range(dates)] for c in range(channels)
    ]
    planes = np.moveaxis(powers, -1, 0).reshape(-1, rows, cols)
    stack, document = folder / "stack.dim", ElementTree.fromstring(METADATA)
    bands = [name for channel in names for name in channel]
    write_product(stack, planes, bands, Grid((rows, cols)), dimap=document)
    nodes = [node("stack", "Read", {}, file=stack)]
    for number, setting in enumerate(SETTINGS.values()):
        for channel in range(channels):
            branch, chosen = f"s{number}c{channel}", ",".join(names[channel])
            operator = "Multi-Temporal-Speckle-Filter"
            nodes.append(
                node(branch, operator, {"sourceProduct": "stack"}, sourceBands=chosen, **setting)
            )
            nodes.append(
                node(
                    f"w{branch}", "Write", {"sourceProduct": branch}, file=folder / f"{branch}.dim"
                )
            )
    run_graph(nodes, folder)

    def result(number):
        images = [
            [
                np.fromfile(folder / f"s{number}c{c}.data" / f"{name}.img", ">f4")
                for name in names[c]
            ]
            for c in range(channels)
        ]
        return np.moveaxis(np.reshape(images, (channels, dates, rows, cols)), 0, -1).astype("f4")

    return {name: result(number) for number, name in enumerate(SETTINGS)}


def run_graph(nodes, folder):
    graph = folder / "graph.xml"
    graph.write_text(f'<graph id="series"><version>1.0</version>{"".join(nodes)}</graph>')
    run = subprocess.run([GPT, graph], capture_output=True, text=True, check=False)
    if run.returncode:
        raise SystemExit(f"gpt failed: {run.stdout}{run.stderr}")


def node(name, operator, sources, **parameters):
    """`sources` has a node's name for each of the operator's sources."""
    links = "".join(f'<{role} refid="{source}"/>' for role, source in sources.items())
    values = "".join(f"<{key}>{value}</{key}>" for key, value in parameters.items())
    return (
        f'<node id="{name}"><operator>{operator}</operator><sources>{links}</sources>'
        f"<parameters>{values}</parameters></node>"
    )
