"""The errors that tankuq raises on purpose, and its warnings."""

import difflib
import logging
from collections.abc import Collection, Iterable, Sequence
from numbers import Integral

_log = logging.getLogger(__name__)


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause and a remedy."""


class FailedRunsError(RuntimeError):
    """Some model runs gave no number, and no policy for them has been chosen.

    Where work would otherwise be lost, ``runs`` holds the :class:`Runs` made so far.
    """

    def __init__(self, message: str, runs: object = None) -> None:
        super().__init__(message)
        self.runs = runs


class Doubt(str):
    """The text of a warning, with a ``code`` for its kind, so that no program has to read the text.

    ``factor`` is by how many times the rate may be wrong for this reason, if that is known.
    """

    code: str
    factor: float

    def __new__(cls, text: str, code: str = "", factor: float = 1.0) -> "Doubt":
        doubt = super().__new__(cls, text)
        doubt.code, doubt.factor = code, factor
        return doubt


def require_type(name: str, value: object, kind: type, remedy: str) -> None:
    """Refuse an argument of the wrong type, where the mistake is an easy one to make."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {kind.__name__}, not {type(value).__name__}. {remedy}")


class NoDesignPointError(RuntimeError):
    """The search found no most likely point of failure, or none that the method can use."""


def require_count(name: str, value: object, least: int) -> None:
    """Refuse a setting that is not a whole number of ``least`` or more."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of {least} or more, not {value!r}.")


def require_share(name: str, value: float) -> None:
    """Refuse a setting that is not strictly between 0 and 1."""
    if not 0 < value < 1:
        raise InputError(f"{name} must lie between 0 and 1, not {value!r}. Give a fraction.")


def suggestion(name: object, known: Collection[str]) -> str:
    """A remedy for a mistyped name."""
    nearest = difflib.get_close_matches(str(name).lower(), known, n=1)
    return f"Did you mean {nearest[0]}?" if nearest else f"Use one of: {', '.join(known)}."


def first_few(names: Sequence[str], most: int) -> str:
    """Up to ``most`` names for a message, and the number of the others."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def logged(warnings: Iterable[str]) -> tuple[str, ...]:
    """The warnings, each also sent to the log."""
    kept = tuple(warnings)
    for warning in kept:
        _log.warning(warning)
    return kept
