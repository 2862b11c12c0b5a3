"""Every estimator parameter, declared once for the library, the command, SNAP and the docs."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from numbers import Real
from typing import Any

from pgnlm._errors import InputError

METHODS = ("pgnlm", "pgnlm-plus", "gnlm", "boxcar", "refined-lee", "idan")
RECOMMENDED = "pgnlm-plus"
_NONLOCAL = ("pgnlm", "gnlm")


@dataclass(frozen=True)
class Parameter:
    """A parameter's names, range and help. One with two SNAP names is a (radar, guide) pair."""

    flag: str
    snap_names: tuple[str, ...]
    label: str
    help: str
    type: type
    default: Any
    methods: tuple[str, ...] = METHODS
    unit: str = ""
    low: float = 0
    high: float = math.inf
    above_low: bool = False
    odd: bool = False
    choices: tuple[str, ...] = ()

    @property
    def is_pair(self) -> bool:
        return len(self.snap_names) == 2

    @property
    def allowed(self) -> str:
        """The range in words, to follow 'must be'."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        kind = "an odd number" if self.odd else "a whole number" if self.type is int else "a number"
        if self.high == math.inf:
            return f"{kind} {'above' if self.above_low else 'of at least'} {self.low:g}"
        if self.above_low:
            return f"{kind} above {self.low:g}, up to {self.high:g}"
        return f"{kind} from {self.low:g} to {self.high:g}"

    @property
    def summary(self) -> str:
        """The help with the range, unit and default."""
        unit = f" ({self.unit})" if self.unit else ""
        shown = " ".join(map(str, self.default)) if self.default and self.is_pair else self.default
        default = "" if self.default is None else f"; default {shown}"
        return f"{self.help} {self.allowed[0].upper()}{self.allowed[1:]}{unit}{default}."

    def check(self, name: str, value: Any) -> Any:
        """Return the value as its plain Python type, or refuse it under the given name."""
        if not self.is_pair or (value is None and self.default is None):
            return self._check_one(name, value)
        if isinstance(value, str) or not hasattr(value, "__iter__") or len(value) != 2:
            raise InputError(f"{name} must be two numbers, for radar and guide, not {value!r}")
        return tuple(self._check_one(name, part) for part in value)

    def _check_one(self, name: str, value: Any) -> Any:
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if isinstance(value, int) and abs(value) > 1e300:  # Too large for a float, or to print.
            raise InputError(f"{name} must be {self.allowed}")
        if self.default is None and (value is None or (is_number and math.isnan(value))):
            return None
        if value in self.choices if isinstance(value, str) else is_number and self._holds(value):
            return self.type(value)
        shown = value if is_number else repr(value)
        raise InputError(f"{name} must be {self.allowed}, not {shown}")

    def _holds(self, number: float) -> bool:
        return (
            not self.choices
            and math.isfinite(number)
            and (self.low < number if self.above_low else self.low <= number)
            and number <= self.high
            and (self.type is not int or number == int(number))
            and (not self.odd or number % 2 == 1)
        )


def _declare(**description: Any) -> Any:
    parameter = Parameter(**description)
    return field(default=parameter.default, metadata={"parameter": parameter})


@dataclass(frozen=True)
class Settings:
    """The checked parameters of one run."""

    method: str = _declare(
        flag="--method",
        snap_names=("method",),
        label="Method",
        help="The estimator. pgnlm is the published method; pgnlm-plus is the most accurate.",
        type=str,
        default="pgnlm",
        choices=METHODS,
    )
    search: int = _declare(
        flag="--search",
        snap_names=("searchSize",),
        label="Search area",
        help="Width of the square in which predictors are sought. Time grows with its area.",
        type=int,
        default=39,
        methods=_NONLOCAL,
        unit="pixels",
        low=3,
        high=101,
        odd=True,
    )
    patch: int = _declare(
        flag="--patch",
        snap_names=("patchSize",),
        label="Patch",
        help="Width of the square over which two pixels are compared.",
        type=int,
        default=5,
        methods=_NONLOCAL,
        unit="pixels",
        low=1,
        high=21,
        odd=True,
    )
    gamma: float = _declare(
        flag="--gamma",
        snap_names=("gamma",),
        label="Gamma",
        help="The radar's share in the weights; the guide has the rest.",
        type=float,
        default=0.85,
        methods=_NONLOCAL,
        high=1,
    )
    lam: float = _declare(
        flag="--lambda",
        snap_names=("lambda",),
        label="Lambda",
        help="How fast a weight falls with dissimilarity. Raise it to smooth less.",
        type=float,
        default=2.0,
        methods=_NONLOCAL,
        high=1000,
    )
    max_predictors: int = _declare(
        flag="--max-predictors",
        snap_names=("maxPredictors",),
        label="Most predictors",
        help="S0, the most pixels averaged, the centre included. Raise it to smooth more.",
        type=int,
        default=64,
        methods=_NONLOCAL,
        unit="pixels",
        low=1,
        high=101 * 101,
    )
    percentiles: tuple[float, float] = _declare(
        flag="--percentiles",
        snap_names=("percentilePol", "percentileOpt"),
        label="Percentile",
        help="Percentiles of the scene's dissimilarities that set T_pol and T_opt.",
        type=float,
        default=(50, 50),
        methods=_NONLOCAL,
        unit="%",
        high=100,
        above_low=True,
    )
    thresholds: tuple[float | None, float | None] | None = _declare(
        flag="--thresholds",
        snap_names=("thresholdPol", "thresholdOpt"),
        label="Threshold",
        help="T_pol and T_opt, to reuse those of another run. Found from the scene if not given.",
        type=float,
        default=None,
        methods=_NONLOCAL,
        above_low=True,
    )
    window: int = _declare(
        flag="--window",
        snap_names=("windowSize",),
        label="Window",
        help="Width of the local window. refined-lee takes 5 to 17.",
        type=int,
        default=5,
        methods=("boxcar", "refined-lee"),
        unit="pixels",
        low=1,
        high=101,
        odd=True,
    )
    neighbourhood: int = _declare(
        flag="--neighbourhood",
        snap_names=("neighbourhoodSize",),
        label="Neighbourhood",
        help="Size at which IDAN stops growing a neighbourhood.",
        type=int,
        default=50,
        methods=("idan",),
        unit="pixels",
        low=2,
        high=200,
    )
    looks: float | None = _declare(
        flag="--looks",
        snap_names=("looks",),
        label="Looks",
        help="Equivalent number of looks of the input. Found from the scene if not given.",
        type=float,
        default=None,
        methods=("pgnlm-plus", "gnlm", "refined-lee", "idan"),
        low=0.5,
        high=1000,
    )
    matrix: str | None = _declare(
        flag="--matrix",
        snap_names=("matrix",),
        label="Matrix",
        help="The matrix to write for quad-pol input. C3 if not given.",
        type=str,
        default=None,
        choices=("C3", "T3"),
    )

    def __post_init__(self) -> None:
        for name, parameter in PARAMETERS.items():
            object.__setattr__(self, name, parameter.check(name, getattr(self, name)))
        if self.method == "refined-lee" and not 5 <= self.window <= 17:
            raise InputError(f"window must be from 5 to 17 for refined-lee, not {self.window}")

    @property
    def is_copy(self) -> bool:
        """A boxcar of one pixel filters nothing."""
        return (self.method, self.window) == ("boxcar", 1)

    def in_use(self) -> dict[str, Any]:
        """The parameters that bear on this method, by their library names."""
        return {
            name: value
            for name, value in asdict(self).items()
            if self.method in PARAMETERS[name].methods and value is not None
        }


PARAMETERS: dict[str, Parameter] = {
    entry.name: entry.metadata["parameter"] for entry in fields(Settings)
}


def changed_parameters(values: Mapping[str, Any]) -> dict[str, Any]:
    """The method if one is named, and the parameters that differ from their defaults, checked."""
    checked = {
        name: parameter.check(name, values[name])
        for name, parameter in PARAMETERS.items()
        if name in values and (name != "method" or values[name] is not None)
    }
    usual = {name: parameter.default for name, parameter in PARAMETERS.items()} | {"method": None}
    return {name: value for name, value in checked.items() if value != usual[name]}
