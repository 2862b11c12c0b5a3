"""What pgnlm raises and warns with.

A message names an option by the command's flag. The library and the node rename it with `renamed`.
"""

import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_FLAG = re.compile(r"(?<![\w/\\-])--[a-z][a-z-]+")
_PACKAGE = str(Path(__file__).parent)

# Puts a warning in the words of the door that is running.
WORDING: ContextVar[Callable[[str], str]] = ContextVar("wording", default=str)
_IS_MUTED = ContextVar("is muted", default=False)


class InputError(ValueError):
    """The input or a setting cannot be used. The message is one line.

    Attributes:
        cause: what is wrong.
        cure: what to do about it, or "" if the cause says all.
    """

    def __init__(self, cause: object = "", cure: str = "") -> None:
        self.cause, self.cure = str(cause), cure
        joint = ". " if cure[:1].isupper() else ": "
        super().__init__(f"{cause}{joint}{cure}" if cure else cause)


class InputWarning(UserWarning):
    """The run goes on, but the result may not be what the user expects."""


class Notice(InputWarning):
    """Nothing is wrong, but pgnlm made a choice or has advice."""


def warn(message: str, category: type[InputWarning] = InputWarning) -> None:
    """The warning points at the caller's own line, outside pgnlm."""
    if _IS_MUTED.get():
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(WORDING.get()(message), category, stacklevel=level)


@contextmanager
def muted() -> Iterator[None]:
    """For data that is not the user's. Unlike a warning filter, it leaves other threads alone."""
    before = _IS_MUTED.set(True)
    try:
        yield
    finally:
        _IS_MUTED.reset(before)


def renamed(text: str, name_for: Callable[[str], str]) -> str:
    """The text with each of the command's flags under the name that another door has for it."""
    return _FLAG.sub(lambda flag: name_for(flag[0]), text)


@contextmanager
def naming(subject: object) -> Iterator[None]:
    """Say which file or date an error is about, unless it says so itself."""
    try:
        yield
    except InputError as error:
        if str(subject) in str(error):
            raise
        raise InputError(f"{subject}: {error.cause}", error.cure) from None
