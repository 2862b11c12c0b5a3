"""Run by test_notebook.py: a Python session that starts SNAP and steps through the operator."""

import json
import sys
from pathlib import Path

from esa_snappy import GPF, HashMap, ProductIO, jpy

folder = Path(sys.argv[1])
Monitor = jpy.get_type("com.bc.ceres.core.NullProgressMonitor")


def new_node():
    sources = HashMap()
    sources.put("sourceProduct", ProductIO.readProduct(str(folder / "radar.dim")))
    sources.put("guide", ProductIO.readProduct(str(folder / "guide.dim")))
    spi = GPF.getDefaultInstance().getOperatorSpiRegistry().getOperatorSpi("PGNLM")
    return spi.createOperator(HashMap(), sources)


def has_thresholds(product):
    statistics = product.getMetadataRoot().getElement("PGNLM").getElement("statistics")
    return statistics.containsAttribute("thresholds")


def kernels_loaded():
    from numba.core.dispatcher import Dispatcher

    ours = [module for name, module in sys.modules.items() if name.startswith("pgnlm")]
    values = [value for module in ours for value in vars(module).values()]
    return any(isinstance(value, Dispatcher) and value.signatures for value in values)


def state(product):
    return {
        "pixels read": any(
            band.isSourceImageSet() for band in node.getSourceProducts()[0].getBands()
        ),
        "kernels": kernels_loaded(),
        "thresholds": has_thresholds(product),
    }


seen = {}
node = new_node()
seen["initialized"] = state(node.getTargetProduct())
monitor = Monitor()
monitor.setCanceled(True)
node.execute(monitor)
seen["cancelled"] = state(node.getTargetProduct())
node = new_node()
ProductIO.writeProduct(node.getTargetProduct(), str(folder / "c3.dim"), "BEAM-DIMAP")
seen["written"] = state(node.getTargetProduct())
seen["modules"] = sorted({name.partition(".")[0] for name in sys.modules})
(folder / "seen.json").write_text(json.dumps(seen))
