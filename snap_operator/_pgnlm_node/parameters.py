"""The node's parameters: the core's under their SNAP names, and those that choose the input."""

import contextlib
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from pgnlm._basics.parameters import METHODS, PARAMETERS, Parameter, Settings
from pgnlm._errors import InputError

# A drop-down list cannot be left empty, so it has an entry that means the same.
AUTO = "auto"


class NodeParameter(NamedTuple):
    name: str
    label: str
    description: str
    type: type = str
    default: str = ""
    choices: tuple[str, ...] = ()
    core: Parameter | None = None


def _from_core(core: Parameter) -> Iterator[NodeParameter]:
    description = core.help + (" It must be odd." if core.odd else "")
    if core.methods != METHODS:
        description += f" Used by {', '.join(core.methods)}."
    for index, name in enumerate(core.snap_names):
        label, default = core.label, core.default
        if core.is_pair:
            label, default = f"{label}, {('radar', 'guide')[index]}", default and default[index]
        text = (AUTO if core.choices else "") if default is None else str(default)
        choices = tuple(dict.fromkeys((text, *core.choices))) if core.choices else ()
        yield NodeParameter(name, label, description, core.type, text, choices, core)


NODE_PARAMETERS = (
    *(entry for core in PARAMETERS.values() for entry in _from_core(core)),
    NodeParameter("useGuide", "Use the guide", "Off, the radar alone is used.", bool, "true"),
    NodeParameter(
        "guideBands",
        "Guide bands",
        "Names or patterns, with commas between. If empty, the paper's bands of Sentinel-2 and "
        "Landsat, or else every optical band.",
    ),
    NodeParameter(
        "guideMask",
        "Guide mask",
        "A band, mask or band maths expression of the guide that is not zero where the guide is "
        "unusable, or 'none'. If empty, the clouds in the guide's own classification.",
    ),
    NodeParameter(
        "guideShift",
        "Guide shift",
        "Move the guide down and right by this many radar pixels, written like 2,-1.5.",
    ),
    NodeParameter(
        "radarBands",
        "Radar bands",
        "Names or patterns, with commas between, such as *_01Jan2020 for one date of a stack. "
        "If empty, they are found by their names.",
    ),
    NodeParameter(
        "radarUnit",
        "Radar unit",
        "What real-valued radar bands hold, where the product does not say.",
        default=AUTO,
        choices=(AUTO, "intensity", "amplitude", "db"),
    ),
    NodeParameter(
        "diagnostics",
        "Add diagnostic bands",
        "Add the method's diagnostics, such as the number of looks of each pixel.",
        bool,
        "false",
    ),
)


def given_values(operator: Any) -> dict[str, Any]:
    """Each parameter's value, None where it was left empty."""
    values = {entry.name: operator.getParameter(entry.name) for entry in NODE_PARAMETERS}
    values = {name: v.strip() if isinstance(v, str) else v for name, v in values.items()}
    return {name: None if value in ("", AUTO) else value for name, value in values.items()}


def settings_from(values: Mapping[str, Any]) -> Settings:
    chosen = {}
    for key, core in PARAMETERS.items():
        parts = [values[name] for name in core.snap_names]
        if all(part is None for part in parts):
            continue
        if core.is_pair:
            defaults = core.default or (None, None)
            pair = [d if part is None else part for part, d in zip(parts, defaults, strict=True)]
            chosen[key] = core.check(" and ".join(core.snap_names), pair)
        else:
            chosen[key] = core.check(core.snap_names[0], parts[0])
    return Settings(**chosen)


def shift_from(text: str | None) -> tuple[float, float]:
    with contextlib.suppress(ValueError):
        rows, cols = map(float, (text or "0,0").replace(",", " ").split())
        if math.isfinite(rows + cols):
            return rows, cols
    raise InputError(f"guideShift must be rows and columns, like 2,-1.5, not {text!r}")


def in_snap_words(message: str) -> str:
    """Name the node's parameters where a message names the command's flags."""
    names = {core.flag: " and ".join(core.snap_names) for core in PARAMETERS.values()}
    names["--no-guide"] = "useGuide=false"

    def rename(flag: re.Match[str]) -> str:
        first, *rest = flag[0][2:].split("-")
        return names.get(flag[0], first + "".join(map(str.title, rest)))

    return re.sub(r"(?<![\w-])--[a-z][a-z-]+", rename, message)
