"""Refusals and warnings in SNAP's words, and their way from the core to the node that ran."""

import contextlib
import functools
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from pgnlm._basics.parameters import PARAMETERS
from pgnlm._errors import InputError, InputWarning

# The core says the cause, and then the cure, which opens with one of these words.
_CURE = re.compile(
    r"[:.;] ((?:add|apply|change|check|choose|collocate|connect|convert|coregister|cut|georeference"
    r"|give|keep|leave|method|name|omit|read|rename|run|set|subset|terrain-correct|turn|use) .*)",
    re.IGNORECASE,
)

_listener = threading.local()


def in_snap_words(message: str) -> str:
    """Name the node's parameters where a message names the command's flags."""
    names = {core.flag: " and ".join(core.snap_names) for core in PARAMETERS.values()}
    names["--no-guide"] = "useGuide=false"

    def rename(flag: re.Match[str]) -> str:
        first, *rest = flag[0][2:].split("-")
        return names.get(flag[0], first + "".join(map(str.title, rest)))

    return re.sub(r"(?<![\w-])--[a-z][a-z-]+", rename, message)


def worded(message: object) -> str:
    """With the cure first, since Graph Builder shows only about 100 characters."""
    text = " ".join(in_snap_words(str(message)).split())
    cure = _CURE.search(text)
    return text if cure is None else f"{cure[1]} ({text[: cure.start()]})"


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
def warnings_to(receive: Callable[[str], None]) -> Iterator[None]:
    """For this thread alone. Reading a source may run another node, which then has its own turn."""
    outer, _listener.receive = getattr(_listener, "receive", None), receive
    try:
        yield
    finally:
        _listener.receive = outer


def catch_core_warnings() -> None:
    """Other Python operators' warnings are left as they are."""
    show_other = warnings.showwarning

    def show(message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
        receive = getattr(_listener, "receive", None)
        if receive and issubclass(category, InputWarning):
            receive(worded(message))
        else:
            show_other(message, category, *where, **more)

    warnings.showwarning = show
    warnings.simplefilter("always", InputWarning)
