"""SNAP's valid-pixel expressions. Python's parser reads them, once their words are translated."""

import ast
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from pgnlm._bands import Band
from pgnlm._bands.meaning import Validity
from pgnlm._bands.names import radar_meaning
from pgnlm._basics.matrices import Mask
from pgnlm._basics.windows import Window
from pgnlm._formats.product import Grid

# With the formulas of the masks and virtual bands that it names.
LONGEST = 4000
_DEEPEST = 60

Formula = Callable[[Window], Any]

_TOKEN = re.compile(
    r"\s*(?:(?P<number>0[xX][0-9a-fA-F]+|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>'[^']+'(?:\.\w+)?|[A-Za-z_][\w.]*)|(?P<sign>&&|\|\||[<>=!]=|[-+*/%<>()!&|^,]))"
)
# Python's `not` binds loosely and its `~` tightly, as SNAP's `!` does.
_WORDS = {"&&": "and", "||": "or", "!": "~", "not": "~", "and": "and", "or": "or"}
_CONSTANTS = {"true": 1.0, "false": 0.0, "pi": np.pi, "nan": np.nan}


def _on_all(operation: Any) -> Any:
    return lambda *sides: reduce(operation, sides)


def _on_bits(operation: Any) -> Any:
    return lambda *sides: operation(*(np.asarray(s).astype(np.int64) for s in sides)).astype(float)


_OPERATORS: dict[type, Any] = {
    ast.And: _on_all(np.logical_and),
    ast.Or: _on_all(np.logical_or),
    ast.Invert: np.logical_not,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Mod: np.fmod,
    ast.BitAnd: _on_bits(np.bitwise_and),
    ast.BitOr: _on_bits(np.bitwise_or),
    ast.BitXor: _on_bits(np.bitwise_xor),
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}
# By name and number of arguments.
_FUNCTIONS: dict[tuple[str, int], Any] = {
    ("nan", 1): np.isnan,
    ("inf", 1): np.isinf,
    ("abs", 1): np.abs,
    ("sqrt", 1): np.sqrt,
    ("log", 1): np.log,
    ("log10", 1): np.log10,
    ("exp", 1): np.exp,
    ("min", 2): np.minimum,
    ("max", 2): np.maximum,
    ("pow", 2): np.power,
    ("feq", 2): lambda a, b: np.abs(a - b) <= 1e-6,
    ("fneq", 2): lambda a, b: np.abs(a - b) > 1e-6,
}


class _NotUnderstoodError(Exception):
    pass


def with_valid_pixels(
    grids: dict[Band, Grid], expressions: Mapping[str, str], formulas: Mapping[str, str]
) -> dict[Band, Grid]:
    """Each band with its expression as a rule, or else with a warning that it is not obeyed.

    `expressions` are by band name. `formulas` are those of the masks and the virtual bands.
    """
    named = {band.name: (band, grid.shape) for band, grid in grids.items()}
    rules: dict[tuple[str, tuple[int, int]], Validity] = {}

    def obeying(band: Band, shape: tuple[int, int]) -> Band:
        if not (text := " ".join(expressions.get(band.name, "").split())):
            return band
        # Sentinel-2's counts declare their fill only so, and Collocate may leave the name stale.
        fill = re.fullmatch(r"(\S+)\.raw *(>|!=) *0", text)
        is_own = fill and (fill[1] == band.name or fill[1] not in named)
        if is_own and band.no_data is None and not radar_meaning(band):
            return replace(band, no_data=0)
        try:
            if (text, shape) not in rules:
                rules[text, shape] = _rule(_Compiler(named, formulas, shape).compile(text), text)
        except _NotUnderstoodError as error:
            warning = (
                f"the valid-pixel expression {text[:80]!r} is not obeyed, because of {error}: "
                "turn it into no-data with Band Maths in SNAP"
            )
            return replace(band, warning=warning)
        return replace(band, valid=(*band.valid, rules[text, shape]))

    return {obeying(band, grid.shape): grid for band, grid in grids.items()}


def _rule(formula: Formula, text: str) -> Validity:
    def read(window: Window) -> Mask:
        with np.errstate(all="ignore"):
            return np.broadcast_to(formula(window) != 0, window.shape)

    return Validity(read, text)


@dataclass
class _Compiler:
    """Every value is a double, and false is zero."""

    bands: Mapping[str, tuple[Band, tuple[int, int]]]
    formulas: Mapping[str, str]
    shape: tuple[int, int]
    length: int = 0

    def compile(self, text: str, depth: int = 0) -> Formula:
        self.length += len(text)
        if self.length > LONGEST:
            raise _NotUnderstoodError(f"its length, over the limit of {LONGEST} characters")
        leaves: dict[str, str] = {}
        words, place = [], 0
        while text[place:].strip():
            if not (match := _TOKEN.match(text, place)):
                raise _NotUnderstoodError(repr(text[place:].strip()[0]))
            token, place = match[0].strip(), match.end()
            if token.lower() in _WORDS or match["sign"]:
                words.append(_WORDS.get(token.lower(), token))
            else:
                words.append(f"leaf{len(leaves)}")
                leaves[words[-1]] = token
        try:
            tree = ast.parse(" ".join(words), mode="eval").body
        except (SyntaxError, RecursionError, MemoryError):
            raise _NotUnderstoodError("its syntax") from None
        return self._node(tree, leaves, depth)

    def _node(self, node: ast.expr, leaves: dict[str, str], depth: int) -> Formula:
        if depth > _DEEPEST:
            raise _NotUnderstoodError(f"its depth, over the limit of {_DEEPEST}")
        match node:
            case ast.Name(id=leaf):
                return self._leaf(leaves[leaf], depth)
            case ast.BoolOp(op=op, values=sides):
                operation = _OPERATORS[type(op)]
            case ast.UnaryOp(op=op, operand=side):
                operation, sides = _OPERATORS[type(op)], [side]
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
                operation, sides = _OPERATORS[type(op)], [left, right]
            case ast.Call(ast.Name(id=leaf), sides, []) if (leaves[leaf], len(sides)) in _FUNCTIONS:
                operation = _FUNCTIONS[leaves[leaf], len(sides)]
            case ast.Call(ast.Name(id=leaf)):
                raise _NotUnderstoodError(f"the function {leaves[leaf][:40]}")
            case _:
                raise _NotUnderstoodError("its syntax")
        parts = [self._node(side, leaves, depth + 1) for side in sides]
        return lambda window: np.asarray(operation(*(part(window) for part in parts)), np.float64)

    def _leaf(self, token: str, depth: int) -> Formula:
        if token[0] in "0123456789.":
            value = float(int(token[:18], 16) if token[:2].lower() == "0x" else token)
            return lambda _: np.float64(value)
        name = token.replace("'", "")
        stem, _, part = (name, "", "") if name in self.bands else name.rpartition(".")
        if stem in self.bands:
            return self._samples(*self.bands[stem], part)
        if self.formulas.get(name):
            return self.compile(self.formulas[name], depth + 1)
        if name == "X":
            return lambda window: window.col + np.arange(window.cols) + 0.5
        if name == "Y":
            return lambda window: window.row + np.arange(window.rows)[:, None] + 0.5
        if name.lower() in _CONSTANTS:
            return lambda _: np.float64(_CONSTANTS[name.lower()])
        raise _NotUnderstoodError(f"the name {name[:40]}")

    def _samples(self, band: Band, shape: tuple[int, int], part: str) -> Formula:
        if shape != self.shape or band.is_complex:
            raise _NotUnderstoodError(f"{band.name}, which is of another size or type")
        if part == "raw":
            return lambda window: band.read(window).astype(np.float64)
        if not part:
            return lambda window: band.scaled(band.read(window)).astype(np.float64)
        if (bits := dict(band.flags).get(part)) is None:
            raise _NotUnderstoodError(f"the flag {part[:40]}")
        return lambda window: (band.read(window).astype(np.int64) & bits == bits).astype(float)
