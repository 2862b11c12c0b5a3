"""What pgnlm raises and warns with."""

import warnings


class InputError(ValueError):
    """The input or a setting cannot be used. The message is one line: the cause and the cure."""


class InputWarning(UserWarning):
    """The run goes on, but the result may not be what the user expects."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)
