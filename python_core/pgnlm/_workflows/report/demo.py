"""The demo: a simulated scene, its filtered C3, and a before-and-after picture."""

from pathlib import Path

import numpy as np

from pgnlm import metrics
from pgnlm._basics.arrays import scene_of_arrays
from pgnlm._basics.matrices import to_matrices, to_planes
from pgnlm._basics.parameters import Settings
from pgnlm._basics.stretch import Stretch
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._formats.write import write_product
from pgnlm._simulation import simulate
from pgnlm._workflows.report import plots
from pgnlm._workflows.report.candidates import read_planes, run_method
from pgnlm._workflows.report.colours import paint_guide
from pgnlm._workflows.report.simulated import made_up_grid, write_simulation

# On this seed PGNLM gains as much over boxcar as on a typical one.
SHAPE, SEED = (168, 224), 5
_TITLES = {
    "boxcar": "Boxcar 5 x 5",
    "pgnlm": "pgnlm (published)",
    "pgnlm-plus": "pgnlm-plus (take this)",
}


def write_demo(folder: Path, workers: Workers) -> dict[str, float]:
    """Write scene/, C3/ and demo.png, and return each method's error."""
    simulation, grid, whole = (
        simulate("fields", SHAPE, seed=SEED),
        made_up_grid(SHAPE),
        Window.whole(SHAPE),
    )
    assert simulation.guide is not None
    scene = scene_of_arrays(simulation.slc, simulation.guide)
    unfiltered = read_planes(scene, whole)
    stretch = Stretch.fit(unfiltered, scene.mode)
    pictures = {
        "Before: single-look radar": stretch.paint(unfiltered),
        "Optical guide, with clouds": paint_guide(np.moveaxis(simulation.guide, -1, 0)),
        "Truth": stretch.paint(to_planes(simulation.truth)),
    }
    errors = {}
    for method, title in _TITLES.items():
        result = run_method(scene, whole, Settings(method=method), workers)
        errors[method] = metrics.log_euclidean_error(to_matrices(result.planes), simulation.truth)
        pictures[f"{title}, error {errors[method]:.2f}"] = stretch.paint(result.planes)
        if method == "pgnlm" and result.plan is not None:
            names, provenance = result.plan.band_names, result.plan.provenance()
            write_product(folder, result.planes, names, grid, provenance=provenance)
    write_simulation(folder / "scene", simulation, grid)
    caption = (
        "A simulated quad-pol scene. Red, green and blue are C11, C22 and C33, with one stretch. "
        "Error is the log-Euclidean distance to the truth."
    )
    plots.save(plots.panel_figure(pictures, caption, columns=3), folder / "demo.png")
    return errors
