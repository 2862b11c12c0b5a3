"""The node's parameters: the core's under their SNAP names, and those that choose the input."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from pgnlm._basics.parameters import METHODS, PARAMETERS, Parameter, Settings, changed_parameters
from pgnlm._errors import InputError
from pgnlm._methods.catalogue import CATALOGUE, RECOMMENDED
from pgnlm._workflows.change.calibration import FALSE_ALARMS, FEWEST_FALSE_ALARMS, MOST_FALSE_ALARMS

# A drop-down list cannot be left empty, so it has an entry that means the same.
AUTO = "auto"

GUIDED_METHODS = tuple(name for name in METHODS if CATALOGUE[name].is_guided)


class NodeParameter(NamedTuple):
    """The form shows it in its `section`, if it has one, while one of `methods` is chosen."""

    name: str
    label: str
    description: str
    section: str
    type: type = str
    default: str = ""
    choices: tuple[str, ...] = ()
    methods: tuple[str, ...] = METHODS
    core: Parameter | None = None


def _from_core(core: Parameter) -> Iterator[NodeParameter]:
    description = core.help + (" It must be odd." if core.odd else "")
    if core.methods != METHODS:
        description += f" Used by {', '.join(core.methods)}."
    for index, name in enumerate(core.snap_names):
        label, default = core.label, core.default
        if name == "method":
            description += f" With {AUTO}, {default} runs if it takes the radar, or {RECOMMENDED}."
            default = None
        if core.is_pair:
            label, default = f"{label}, {('radar', 'guide')[index]}", default and default[index]
        text = (AUTO if core.choices else "") if default is None else str(default)
        choices = tuple(dict.fromkeys((text, *core.choices))) if core.choices else ()
        section = {"method": "Method", "matrix": "Output"}.get(name, "Tuning")
        yield NodeParameter(
            name, label, description, section, core.type, text, choices, core.methods, core
        )


def _for_guide(name: str, label: str, description: str, **more: Any) -> NodeParameter:
    return NodeParameter(name, label, description, "Guide", methods=GUIDED_METHODS, **more)


NODE_PARAMETERS = (
    *(entry for core in PARAMETERS.values() for entry in _from_core(core)),
    _for_guide(
        "useGuide", "Use the guide", "Off, the radar alone is used.", type=bool, default="true"
    ),
    _for_guide(
        "guideFile",
        "Guide file",
        "An optical product on any grid, if the guide is not among the sources.",
        type=Path,
    ),
    _for_guide(
        "guideBands",
        "Guide bands",
        "Names or patterns, with commas between. If empty, the paper's bands of Sentinel-2 and "
        "Landsat, or else every optical band.",
    ),
    _for_guide(
        "guideMask",
        "Guide mask",
        "A band, mask or band maths expression of the guide that is not zero where the guide is "
        "unusable, or 'none'. If empty, the clouds in the guide's own classification.",
    ),
    NodeParameter(
        "guideShift",
        "Guide shift",
        "Move the guide down and right by this many radar pixels, written like 2,-1.5.",
        "Input",
        methods=GUIDED_METHODS,
    ),
    NodeParameter(
        "radarBands",
        "Radar bands",
        "Names or patterns, with commas between, such as *_01Jan2020 for one date of a stack. "
        "If empty, they are found by their names, and pgnlm-plus filters all dates together.",
        "Input",
    ),
    NodeParameter(
        "radarUnit",
        "Radar unit",
        "What real-valued radar bands hold, where the product does not say.",
        "Input",
        default=AUTO,
        choices=(AUTO, "intensity", "amplitude", "db"),
    ),
    NodeParameter(
        "features",
        "Features",
        "Give these in place of the matrix, with commas between: span, powers or pauli, each also "
        "with _db; entropy, anisotropy, alpha, rvi, dprvi or paper. No further window is applied.",
        "Output",
    ),
    NodeParameter(
        "change",
        "Find changes",
        "For a stack: give where, when and how much the ground changed, in place of its dates.",
        "Change",
        bool,
        "false",
    ),
    NodeParameter(
        "falseAlarms",
        "False alarms",
        "The share of unchanged pixels that may be marked as changed, from "
        f"{FEWEST_FALSE_ALARMS} to {MOST_FALSE_ALARMS}.",
        "Change",
        float,
        str(FALSE_ALARMS),
    ),
    NodeParameter(
        "relative",
        "Relative to the scene",
        "Take out the change in power that the whole scene shares, as from rain or a season.",
        "Change",
        bool,
        "false",
    ),
    NodeParameter(
        "sourceNames",
        "Keep the source's band names",
        "Name filtered intensities as in the source, such as Sigma0_VV. Off, Intensity_VV.",
        "Output",
        bool,
        "false",
    ),
    NodeParameter(
        "keepBands",
        "Keep bands",
        "Names or patterns, with commas between, of bands to copy unfiltered from the radar's "
        "product, such as slope or *Angle.",
        "Output",
    ),
    NodeParameter(
        "diagnostics",
        "Add diagnostic bands",
        "Add the method's diagnostics, such as each pixel's number of looks, and in a stack "
        "how much it borrowed from the other dates.",
        "Output",
        bool,
        "false",
    ),
    # SNAP's Write has no optional values, but can refer to a property of another node.
    NodeParameter(
        "outputFormat",
        "Output format",
        "For graphs: the format that a Write gets if its formatName has refid='PGNLM.format'.",
        "",
    ),
    NodeParameter(
        "outputFile",
        "Output file",
        "For graphs: the name whose ending chooses that format, if outputFormat is empty.",
        "",
        Path,
    ),
)


def given_values(operator: Any) -> dict[str, Any]:
    """Each parameter's value, None where it was left empty or an older module lacks it."""
    values = {entry.name: operator.getParameter(entry.name) for entry in NODE_PARAMETERS}
    files = (entry.name for entry in NODE_PARAMETERS if entry.type is Path)
    values |= {name: values[name].getPath() for name in files if values[name] is not None}
    values = {name: v.strip() if isinstance(v, str) else v for name, v in values.items()}
    return {name: None if value in ("", AUTO) else value for name, value in values.items()}


def core_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """What the user chose of the estimator's parameters, checked and under the core's names."""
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
    return changed_parameters(chosen)


def node_values(settings: Settings) -> dict[str, str]:
    """The method, and each single value that is not the default, as a graph would hold them."""
    changed = changed_parameters(asdict(settings))
    return {PARAMETERS[key].snap_names[0]: str(value) for key, value in changed.items()}


def shift_from(text: str | None) -> tuple[float, float]:
    with contextlib.suppress(ValueError):
        rows, cols = map(float, (text or "0,0").replace(",", " ").split())
        if math.isfinite(rows + cols):
            return rows, cols
    raise InputError(f"guideShift must be rows and columns, like 2,-1.5, not {text!r}")


def names_from(text: str | None) -> list[str]:
    return [name.strip() for name in (text or "").split(",") if name.strip()]


def wants_guide(values: Mapping[str, Any]) -> bool:
    return values["useGuide"] is not False and values["method"] in (None, *GUIDED_METHODS)
