"""One HTML file that holds its pictures, style and script, and so works offline."""

import base64
import io
import json
import math
from collections.abc import Iterable, Mapping
from html import escape
from importlib.resources import files
from itertools import cycle
from pathlib import Path
from string import Template
from typing import Any, NamedTuple

from numpy.typing import NDArray
from PIL import Image

from pgnlm._basics.parameters import RECOMMENDED
from pgnlm._basics.windows import Window
from pgnlm._workflows.ranking import Verdict
from pgnlm._workflows.report.candidates import UNFILTERED
from pgnlm._workflows.report.colours import RATIO_RANGE_DB
from pgnlm._workflows.report.gain_maps import WINNER_COLOURS, gain_limit, paint_gain, paint_winners
from pgnlm._workflows.report.scores import GAIN, Column, Scores, columns_of, formatted

# Speckle hardly compresses, so a larger scene would make a page that browsers cannot open.
_MOST_LOSSLESS_PIXELS = 1024 * 1024
_LOSSY = "Pictures this large are stored as JPEG: for exact pixels, choose a smaller --region."


class Layer(NamedTuple):
    """A named picture and its ratio image, as data URLs."""

    name: str
    image: str
    ratio: str | None = None


def picture_url(picture: NDArray[Any]) -> str:
    image, buffer = Image.fromarray(picture), io.BytesIO()
    if image.mode == "RGB" and image.width * image.height > _MOST_LOSSLESS_PIXELS:
        image.save(buffer, "JPEG", quality=88, subsampling=0)
        return _data_url("jpeg", buffer.getvalue())
    image.save(buffer, "PNG", compress_level=3)
    return _data_url("png", buffer.getvalue())


def write_page(
    path: Path,
    *,
    title: str,
    region: Window,
    verdict: Verdict,
    layers: list[Layer],
    areas: str,
    colours: str,
    table: dict[str, Scores],
    diagnostics: Path | None,
    facts: Mapping[str, str],
) -> None:
    limit = gain_limit(verdict)
    gains = {each.name: picture_url(paint_gain(each.cells, limit)) for each in verdict.standings}
    if not gains:
        table = {name: {k: v for k, v in row.items() if k != GAIN} for name, row in table.items()}
    data = {
        "region": region._asdict(),
        "layers": [layer._asdict() | {"gain": gains.get(layer.name)} for layer in layers],
        "cell": verdict.cell,
        "areas": areas,
        "swipe": [UNFILTERED, _most_telling(table, verdict)],
    }
    meanings = ((column.title, _meaning(column)) for column in columns_of(table))
    page = Template(_asset("page.html")).substitute(
        title=escape(title),
        verdict=_verdict(verdict),
        no_gain="" if gains else "hidden",
        gain_range=f"{limit:g}",
        colours=escape(colours),
        lossy=_LOSSY if region.rows * region.cols > _MOST_LOSSLESS_PIXELS else "",
        ratio_range=RATIO_RANGE_DB,
        table=_table(table),
        meanings=_definitions(meanings),
        diagnostics=_diagnostics(diagnostics),
        facts=_definitions(facts.items()),
        # A name must not be able to close the script element that holds it.
        data=json.dumps(data).replace("<", "\\u003c"),
        style=_asset("page.css"),
        script=_asset("page.js"),
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def _asset(name: str) -> str:
    return files("pgnlm._workflows.report").joinpath(name).read_text(encoding="utf-8")


def _data_url(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _verdict(verdict: Verdict) -> str:
    headline, basis = f"<h2>{escape(verdict.headline)}</h2>", escape(verdict.basis)
    if not verdict.standings:
        return f'<div>{headline}<p class="note">{basis}</p></div>'
    heads, *rows = verdict.rows()
    lines = ["<tr>" + "".join(f"<th>{escape(head)}</th>" for head in heads) + "</tr>"]
    for (rank, name, *rest), colour in zip(rows, cycle(WINNER_COLOURS), strict=False):
        chip = f'<span class="chip" style="background: rgb{colour}"></span>'
        cells = [rank, chip + escape(name), *map(escape, rest)]
        lines.append("<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>")
    text = f'<div>{headline}<table>{"".join(lines)}</table><p class="note">{basis}</p></div>'
    if len(rows) == 1:
        return text
    winners = paint_winners(verdict)
    down, across = winners.shape[:2]
    return (
        f'{text}<div><svg id="winners" role="img" aria-label="The best filter at each place" '
        f'viewBox="0 0 {across} {down}"><image id="ground"/>'
        f'<image href="{picture_url(winners)}" opacity="0.65"/></svg>'
        '<p class="note">The best filter at each place. Grey was not scored. '
        "Choose Gain below for each filter's own map.</p></div>"
    )


def _most_telling(table: dict[str, Scores], verdict: Verdict) -> str:
    if verdict.standings:
        return verdict.standings[0].name
    return RECOMMENDED if RECOMMENDED in table else list(table)[-1]


def _meaning(column: Column) -> str:
    more = "More is better." if column.key == GAIN else "More is smoother."
    ideal = more if column.ideal == math.inf else f"Ideal: {column.ideal:g}."
    return column.meaning if column.key == "seconds" else f"{column.meaning} {ideal}"


def _definitions(pairs: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"<dt>{escape(term)}</dt><dd>{escape(text)}</dd>" for term, text in pairs)


def _table(table: dict[str, Scores]) -> str:
    columns = columns_of(table)
    best = {column: _best(table, column) for column in columns}
    heads = "".join(f'<th title="{escape(_meaning(c))}">{escape(c.title)}</th>' for c in columns)
    lines = [f"<thead><tr><td></td>{heads}</tr></thead><tbody>"]
    for name, row in table.items():
        cells = ""
        for column in columns:
            text = formatted(row[column.key], column)
            marked = name != UNFILTERED and text == best[column]
            cells += f"<td><b>{text}</b></td>" if marked else f"<td>{text}</td>"
        lines.append(f'<tr><th scope="row">{escape(name)}</th>{cells}</tr>')
    return "\n".join([*lines, "</tbody>"])


def _best(table: dict[str, Scores], column: Column) -> str | None:
    """The filters' figure that is nearest the ideal, as it is shown."""
    values = [row[column.key] for name, row in table.items() if name != UNFILTERED]
    values = [value for value in values if not math.isnan(value)]
    if len(values) < 2:
        return None
    if column.ideal == math.inf:
        return formatted(max(values), column)
    return formatted(min(values, key=lambda value: abs(value - column.ideal)), column)


def _diagnostics(picture: Path | None) -> str:
    if picture is None:
        return ""
    return (
        f'<h2>Diagnostics</h2><img id="diagnostics" src="{_data_url("png", picture.read_bytes())}" '
        'alt="Dissimilarities with their thresholds, share of predictors and sum of weights">'
    )
