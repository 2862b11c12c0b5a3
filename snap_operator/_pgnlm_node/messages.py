"""Refusals and warnings in SNAP's words, and their way from the core to the node that ran."""

import contextlib
import functools
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from _pgnlm_node.parameters import NODE_PARAMETERS
from pgnlm._basics.parameters import PARAMETERS
from pgnlm._errors import InputError, InputWarning, Notice, renamed

Receiver = Callable[[str], None]

# The node's labels, and those in the forms of the operators that come before it.
_LABELS = {entry.name: entry.label for entry in NODE_PARAMETERS} | {
    "outputImageInComplex": "Save as complex output",
    "outputComplex": "Output complex data",
    "imgResamplingMethod": "Image Resampling Method",
}
_CAMEL_CASE = re.compile(r"\b[a-z]+[A-Z]\w*")

_listener = threading.local()
_in_desktop = threading.Event()


def in_snap_words(message: str, *, labels: bool) -> str:
    """Name the node's parameters, or their labels, where a message names the command's flags."""
    names = {core.flag: core.snap_names for core in PARAMETERS.values()}

    def shown(name: str) -> str:
        return f"'{_LABELS[name]}'" if labels and name in _LABELS else name

    def for_flag(flag: str) -> str:
        if flag == "--no-guide":
            return f"turn {shown('useGuide')} off" if labels else "useGuide=false"
        first, *rest = flag[2:].split("-")
        return " and ".join(map(shown, names.get(flag, [first + "".join(map(str.title, rest))])))

    return _CAMEL_CASE.sub(lambda name: shown(name[0]), renamed(message, for_flag))


def worded(message: object) -> str:
    """A refusal has its cure first, since Graph Builder's status line cuts it short."""
    if isinstance(message, InputError) and message.cure:
        message = f"{message.cure} ({message.cause})"
    return " ".join(in_snap_words(str(message), labels=_in_desktop.is_set()).split())


def returning_refusal(method: Callable[..., None]) -> Callable[..., str]:
    """Raised through jpy, a refusal would reach the user buried in a traceback."""

    @functools.wraps(method)
    def guarded(*arguments: Any) -> str:
        try:
            method(*arguments)
        except InputError as error:
            return f"PGNLM: {worded(error)}"
        return ""

    return guarded


@contextlib.contextmanager
def warnings_to(receive: Receiver, notes: Receiver | None = None) -> Iterator[None]:
    """For this thread alone. Reading a source may run another node, which then has its own turn.

    A note tells of a choice that was made, and is dropped if nobody takes it.
    """
    outer, _listener.receivers = getattr(_listener, "receivers", None), (receive, notes)
    try:
        yield
    finally:
        _listener.receivers = outer


def catch_core_warnings(*, in_desktop: bool) -> None:
    """Other Python operators' warnings are left as they are."""
    show_other = warnings.showwarning

    def show(message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
        receivers = getattr(_listener, "receivers", None)
        if not (receivers and issubclass(category, InputWarning)):
            show_other(message, category, *where, **more)
        elif receive := receivers[issubclass(category, Notice)]:
            receive(worded(message))

    if in_desktop:
        _in_desktop.set()
    warnings.showwarning = show
    warnings.simplefilter("always", InputWarning)
