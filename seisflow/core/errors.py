"""The errors and warnings that reach the user as one line."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Data or parameters that cannot be used. The message reads "cause; what to do"."""


class UsageError(InputError):
    """A wrong call: options that are missing, or that contradict each other."""


class NothingToDoError(UsageError):
    """A filter was given no work. A workflow skips such a step, where a shell reports it."""


class EmptyError(InputError):
    """There are no traces left to work on."""


class BeginningError(InputError):
    """A part of a stream needs the first traces of the whole, and they lie too far in to read."""


class InputWarning(UserWarning):
    """Input that was used on an assumption which the user should know of."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def suggestion(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    """The end of a message about a misspelt word: "; did you mean ...?" or `otherwise`."""
    import difflib

    close = difflib.get_close_matches(word.lower()[:80], list(choices), n=1)
    if close:
        return f"; did you mean {close[0]}?"
    return f"; {otherwise}" if otherwise else ""


def require_choice(name: str, value: object, choices: Iterable[object]) -> None:
    """Raise InputError, listing the `choices`, unless the argument `name` has one as its value."""
    choices = list(choices)
    if value in choices:
        return
    words = [str(choice) for choice in choices]
    hint = suggestion(value, words) if isinstance(value, str) else ""
    raise InputError(f"{name}={value!r} is not one of {', '.join(words)}{hint}")


def listing(values: Iterable[float], most: int = 8) -> str:
    """Numbers for a message, with a count in place of a long tail."""
    items = [f"{value:.10g}" for value in values]
    tail = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + tail


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Note on an error which stage raised it, unless an earlier one already has."""
    try:
        yield
    except Exception as error:
        vars(error).setdefault("stage", name)
        raise
