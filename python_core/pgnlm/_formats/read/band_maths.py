"""SNAP's valid-pixel expressions. Python's parser reads them, once their words are translated.

SNAP's terms have Java's types. A comparison of two whole numbers works out both sides in whole
numbers, so `7 / 2 == 3` is true. With a real number on either side, `7 / 2` is 3.5.
"""

import ast
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Literal, NamedTuple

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
_MASK_IS_SET = 255

_TOKEN = re.compile(
    r"\s*(?:(?P<number>0[xX][0-9a-fA-F]+|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>'[^']+'(?:\.\w+)?|[A-Za-z_][\w.]*)|(?P<sign>&&|\|\||[<>=!]=|[-+*/%<>()!&|^,]))"
)
# Python's `not` binds loosely and its `~` tightly, as SNAP's `!` does.
_WORDS = {"&&": "and", "||": "or", "!": "~", "not": "~", "and": "and", "or": "or"}

_LOGICAL: dict[type, Any] = {
    ast.And: lambda *sides: reduce(np.logical_and, sides),
    ast.Or: lambda *sides: reduce(np.logical_or, sides),
    ast.Invert: np.logical_not,
}
_ARITHMETIC: dict[type, Any] = {
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Mod: np.fmod,
}
_BITWISE: dict[type, Any] = {
    ast.BitAnd: np.bitwise_and,
    ast.BitOr: np.bitwise_or,
    ast.BitXor: np.bitwise_xor,
}
_COMPARISONS: dict[type, Any] = {
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}

Kind = Literal["truth", "whole", "real"]

# By name and number of arguments. One of the kind `whole` is real if any argument is.
_FUNCTIONS: dict[tuple[str, int], tuple[Any, Kind]] = {
    ("nan", 1): (np.isnan, "truth"),
    ("inf", 1): (np.isinf, "truth"),
    ("abs", 1): (np.abs, "whole"),
    ("sqrt", 1): (np.sqrt, "real"),
    ("log", 1): (np.log, "real"),
    ("log10", 1): (np.log10, "real"),
    ("exp", 1): (np.exp, "real"),
    ("min", 2): (np.minimum, "whole"),
    ("max", 2): (np.maximum, "whole"),
    ("pow", 2): (np.power, "real"),
    ("feq", 2): (lambda a, b: np.abs(a - b) <= 1e-6, "truth"),
    ("fneq", 2): (lambda a, b: np.abs(a - b) > 1e-6, "truth"),
}


class Formula(NamedTuple):
    """Of a mask or a virtual band. `data_type` is "mask", or the band's, such as float32."""

    text: str
    data_type: str = "float32"


Values = Callable[[Window], Any]


@dataclass(frozen=True)
class _Term:
    """It can be worked out as Java's int or as its double, whatever its own kind."""

    kind: Kind
    as_whole: Values
    as_real: Values

    @classmethod
    def of(cls, kind: Kind, values: Values) -> "_Term":
        return cls(kind, lambda at: _whole(values(at)), lambda at: np.asarray(values(at), float))

    def as_truth(self, window: Window) -> Any:
        return (self.as_whole if self.kind == "whole" else self.as_real)(window) != 0


_CONSTANTS = {
    "true": _Term.of("truth", lambda _: True),
    "false": _Term.of("truth", lambda _: False),
    "pi": _Term.of("real", lambda _: np.pi),
    "nan": _Term.of("real", lambda _: np.nan),
}


def _whole(values: Any) -> Any:
    values = np.asarray(values)
    if values.dtype.kind == "f":
        values = np.clip(np.nan_to_num(values.astype(float)), -(2**31), 2**31 - 1)
    return values.astype(np.int32)


def _applied(operation: Any, sides: list[Values]) -> Values:
    return lambda window: operation(*(side(window) for side in sides))


def _operator(sign: type, sides: list[_Term]) -> _Term:
    kinds = {side.kind for side in sides}
    whole, real = [side.as_whole for side in sides], [side.as_real for side in sides]
    truths: list[Values] = [side.as_truth for side in sides]
    if sign in _LOGICAL:
        return _Term.of("truth", _applied(_LOGICAL[sign], truths))
    if sign in _BITWISE:
        return _Term.of("whole", _applied(_BITWISE[sign], whole))
    if sign in _ARITHMETIC:
        in_whole = _applied(_ARITHMETIC[sign], whole)
        kind: Kind = "real" if "real" in kinds else "whole"
        return _Term(kind, lambda at: _whole(in_whole(at)), _applied(_ARITHMETIC[sign], real))
    if sign not in _COMPARISONS:
        raise _NotUnderstoodError("its syntax")
    if sign in (ast.Eq, ast.NotEq):
        compared = truths if kinds == {"truth"} else real if "real" in kinds else whole
    else:
        compared = whole if kinds == {"whole"} else real
    return _Term.of("truth", _applied(_COMPARISONS[sign], compared))


def _function(name: str, sides: list[_Term]) -> _Term:
    if (name, len(sides)) not in _FUNCTIONS:
        raise _NotUnderstoodError(f"the function {name[:40]}")
    operation, kind = _FUNCTIONS[name, len(sides)]
    if kind == "whole" and any(side.kind == "real" for side in sides):
        kind = "real"
    arguments = [side.as_whole if kind == "whole" else side.as_real for side in sides]
    return _Term.of(kind, _applied(operation, arguments))


def _raster(values: Values, is_whole: bool) -> _Term:
    """Asked for a whole number, a raster rounds its samples, where any other term cuts them."""
    if is_whole:
        return _Term.of("whole", values)
    real = _Term.of("real", values).as_real
    return _Term("real", lambda window: _whole(np.floor(real(window) + 0.5)), real)


class _NotUnderstoodError(Exception):
    pass


def with_valid_pixels(
    grids: dict[Band, Grid], expressions: Mapping[str, str], formulas: Mapping[str, Formula]
) -> dict[Band, Grid]:
    """Each band with its expression as a rule, or else with a warning that it is not obeyed.

    `expressions` and `formulas` are by name.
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


def _rule(term: _Term, text: str) -> Validity:
    def read(window: Window) -> Mask:
        with np.errstate(all="ignore"):
            return np.broadcast_to(term.as_truth(window), window.shape)

    return Validity(read, text)


@dataclass
class _Compiler:
    bands: Mapping[str, tuple[Band, tuple[int, int]]]
    formulas: Mapping[str, Formula]
    shape: tuple[int, int]
    length: int = 0

    def compile(self, text: str, depth: int = 0) -> _Term:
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

    def _node(self, node: ast.expr, leaves: dict[str, str], depth: int) -> _Term:
        if depth > _DEEPEST:
            raise _NotUnderstoodError(f"its depth, over the limit of {_DEEPEST}")

        def terms(*sides: ast.expr) -> list[_Term]:
            return [self._node(side, leaves, depth + 1) for side in sides]

        match node:
            case ast.Name(id=leaf):
                return self._leaf(leaves[leaf], depth)
            case ast.BoolOp(op=sign, values=sides):
                return _operator(type(sign), terms(*sides))
            case ast.UnaryOp(op=unary, operand=side):
                return _operator(type(unary), terms(side))
            case ast.BinOp(left, binary, right) | ast.Compare(left, [binary], [right]):
                return _operator(type(binary), terms(left, right))
            case ast.Call(ast.Name(id=leaf), sides, []):
                return _function(leaves[leaf], terms(*sides))
        raise _NotUnderstoodError("its syntax")

    def _leaf(self, token: str, depth: int) -> _Term:
        if token[0] in "0123456789.":
            return _number(token)
        name = token.replace("'", "")
        stem, _, part = (name, "", "") if name in self.bands else name.rpartition(".")
        if stem in self.bands:
            return self._samples(*self.bands[stem], part)
        if (formula := self.formulas.get(name)) and formula.text:
            return _computed(self.compile(formula.text, depth + 1), formula.data_type)
        if name == "X":
            return _Term.of("real", lambda window: window.col + np.arange(window.cols) + 0.5)
        if name == "Y":
            return _Term.of("real", lambda at: at.row + np.arange(at.rows)[:, None] + 0.5)
        if name.lower() in _CONSTANTS:
            return _CONSTANTS[name.lower()]
        raise _NotUnderstoodError(f"the name {name[:40]}")

    def _samples(self, band: Band, shape: tuple[int, int], part: str) -> _Term:
        if shape != self.shape or band.is_complex:
            raise _NotUnderstoodError(f"{band.name}, which is of another size or type")
        if not part and (band.scale != 1 or band.offset or band.log10):
            return _raster(lambda window: band.scaled(band.read(window)), is_whole=False)
        if part in ("", "raw"):
            # Of no pixel, since a declared fill would turn whole numbers into NaN.
            return _raster(band.read, band.read(Window(0, 0, 0, 0)).dtype.kind != "f")
        if (bits := dict(band.flags).get(part)) is None:
            raise _NotUnderstoodError(f"the flag {part[:40]}")
        return _Term.of("truth", lambda window: band.read(window).astype(np.int64) & bits == bits)


def _number(token: str) -> _Term:
    is_hex = token[:2].lower() == "0x"
    if not (is_hex or token.isdecimal()):
        return _Term.of("real", lambda _: float(token))
    if len(token) > 12 or (value := int(token, 16 if is_hex else 10)) >= 2**32:
        raise _NotUnderstoodError(f"the number {token[:40]}, which has over 32 bits")
    return _Term.of("whole", lambda _: _whole(np.int64(value)))


def _computed(term: _Term, data_type: str) -> _Term:
    """A mask or a virtual band, whose pixels SNAP keeps in the band's own type."""
    if data_type == "mask":
        return _Term.of("truth", lambda window: _MASK_IS_SET * term.as_truth(window))
    if not re.fullmatch(r"u?int(8|16|32)|float(32|64)", data_type):
        raise _NotUnderstoodError(f"a virtual band of the type {data_type[:40]}")
    is_whole = "int" in data_type
    values = _raster(term.as_real, is_whole=False).as_whole if is_whole else term.as_real
    return _raster(lambda window: np.asarray(values(window)).astype(data_type), is_whole)
