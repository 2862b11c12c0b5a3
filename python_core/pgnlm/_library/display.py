"""How a notebook shows a result: a picture and a summary."""

import base64
import io
import math
from html import escape
from typing import Any

from PIL import Image

from pgnlm._basics.matrices import Floats, t3_to_c3
from pgnlm._basics.stretch import Stretch
from pgnlm._basics.windows import Window
from pgnlm._basics.workers import Workers
from pgnlm._library.writing import Planes, is_in_memory
from pgnlm._result import Result, origin_of
from pgnlm._workflows.pipeline import in_memory

_LARGEST_SIDE = 512


def html_of(result: Result[Any], dates: int) -> str:
    origin = origin_of(result)
    plan, job = origin.plan, origin.run.job
    planes, shown = _sample(result)
    planes = planes[: len(plan.band_names)]
    planes = t3_to_c3(planes) if plan.product_type == "T3" else planes
    stretch = Stretch.fit(planes, plan.mode, pauli=plan.product_type in ("C3", "T3"))
    picture = io.BytesIO()
    Image.fromarray(stretch.paint(planes)).save(picture, "PNG")
    settings = plan.settings.in_use()
    guide = origin.run.plan.is_guided
    summary = {
        "Input": plan.mode,
        "Dates": f"{dates}, of which the first is shown" if dates > 1 else "",
        "Output": "{}, {} x {} pixels".format(plan.product_type, *job.region.shape),
        "Method": settings.pop("method"),
        "Parameters": ", ".join(f"{name} {value}" for name, value in settings.items()),
        "Guide": "used" if guide else "none" if job.inputs.guide is None else "not used",
        "Diagnostics": ", ".join(plan.diagnostic_names),
        "Picture": f"{shown}{stretch}",
    }
    left = 'style="text-align: left"'
    rows = "".join(
        f"<tr><th {left}>{name}</th><td {left}>{escape(str(text))}</td></tr>"
        for name, text in summary.items()
        if text
    )
    return (
        '<div style="display: flex; flex-wrap: wrap; gap: 1em; align-items: flex-start">'
        '<img alt="The filtered radar" style="image-rendering: pixelated; max-width: 100%" '
        f'src="data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}">'
        f'<table style="max-width: 32em">{rows}</table></div>'
    )


def _sample(result: Result[Any]) -> tuple[Floats, str]:
    """The planes to draw, and which they are. Of a lazy result, only the middle is computed."""
    origin = origin_of(result)
    run, region = origin.run, origin.run.job.region
    if is_in_memory(result):
        step = math.ceil(max(region.shape) / _LARGEST_SIDE)
        every = slice(None, None, step)
        return Planes(result).at((every, every)), f"One pixel in {step} each way. " * (step > 1)
    rows, cols = (min(side, _LARGEST_SIDE) for side in region.shape)
    top, left = (region.rows - rows) // 2, (region.cols - cols) // 2
    middle = Window(region.row + top, region.col + left, rows, cols)
    pipeline, workers = run.job.pipeline(run.survey), Workers(run.workers.threads)
    pipeline = pipeline.up_to(pipeline.outputs[origin.index])
    (output,) = in_memory(pipeline, run.job.sources, middle, workers)
    return output.gather(middle, workers), f"The middle {rows} x {cols} pixels. " * (
        middle != region
    )
