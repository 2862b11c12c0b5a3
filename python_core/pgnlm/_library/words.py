"""Errors and warnings name the library's keywords where the command's name its flags."""

from collections.abc import Iterator
from contextlib import contextmanager

from pgnlm._basics.parameters import PARAMETERS
from pgnlm._errors import WORDING, InputError, renamed

_KEYWORDS = {parameter.flag: name for name, parameter in PARAMETERS.items()}
_KEYWORDS |= {"--no-guide": "use_guide=False", "--overwrite": "overwrite=True"}


def _with_keywords(text: str) -> str:
    text = text.replace("pgnlm series", "estimate_series")
    return renamed(text, lambda flag: _KEYWORDS.get(flag, flag[2:].replace("-", "_")))


@contextmanager
def library_words() -> Iterator[None]:
    before = WORDING.set(_with_keywords)
    try:
        yield
    except InputError as error:
        if _with_keywords(str(error)) == str(error):
            raise
        raise InputError(_with_keywords(error.cause), _with_keywords(error.cure)) from None
    finally:
        WORDING.reset(before)
