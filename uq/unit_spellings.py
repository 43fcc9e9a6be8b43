"""Units of shaking as the headers of tables and of records spell them."""

import re
import unicodedata

from uq.constants import GRAVITY
from uq.errors import InputError

# In m/s2.
ACCELERATIONS = {
    "g": GRAVITY,
    "%g": GRAVITY / 100,
    "g/10": GRAVITY / 10,
    "mg": GRAVITY / 1000,
    "m/s2": 1.0,
    "cm/s2": 0.01,
    "mm/s2": 0.001,
    "um/s2": 1e-6,
    "nm/s2": 1e-9,
    "in/s2": 0.0254,
    "ft/s2": 0.3048,
}
# In m/s.
VELOCITIES = {"m/s": 1.0, "cm/s": 0.01, "mm/s": 0.001, "in/s": 0.0254, "ft/s": 0.3048}

_OVER = r" ?(?:/|[_ ]per[_ ]|[_p*·.]) ?"
_SECOND = r"s(?:ec(?:ond)?|eg|n)?"
_LENGTH = r"[cmnuμ]?m|in(?:ch)?|ft"
_SPEED = rf"({_LENGTH})(?:{_OVER}| )?{_SECOND}"
_SQUARED = rf"(?: ?(?:\^|\*\*)? ?-?2|/{_SECOND}|s)"
_OF_GRAVITY = {
    r"(?:% ?(?:of )?|pct_?|per ?cent[_ ](?:of )?)g": "%g",
    r"g ?/ ?10": "g/10",
    r"mg|milli-?g": "mg",
    r"g(?:'s)?": "g",
    r"gals?": "cm/s2",
}
_IN_WORDS = {
    r"centimet(?:er|re)s?": "cm",
    r"millimet(?:er|re)s?": "mm",
    r"met(?:er|re)s?": "m",
    r"feet|foot": "ft",
    r"inches": "in",
    r" per second per second| per (?:second squared|square second)": "/s2",
    r"^kines?$": "cm/s",
    r"^ips": "in/s",
    r"^fps": "ft/s",
    r"^(?:units|fractions?) of ": "",
}
# For a search in text that has been through normalised(), in any letter case.
SHAKING_UNIT = (
    rf"(?<![^\W_])(?:{'|'.join(_OF_GRAVITY)}|kines?|(?:{_LENGTH})(?:{_OVER}| )?{_SECOND}"
    rf"(?:{_SQUARED}|\^?-1)?)(?![^\W_]|[/^])"
)


def normalised(text: str) -> str:
    """With plain signs for typeset ones, as in m/s², and single spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).replace("\u2212", "-").split())


def _in_symbols(text: str) -> str:
    spelled = normalised(text).lower().rstrip(".")
    for words, symbol in _IN_WORDS.items():
        spelled = re.sub(words, symbol, spelled)
    return spelled


def acceleration_unit(text: str) -> str | None:
    """The key of :data:`ACCELERATIONS` that ``text`` stands for, if any.

    >>> [acceleration_unit(text) for text in ("CM/SEC/SEC", "m s⁻²", "% g", "cm/s")]
    ['cm/s2', 'm/s2', '%g', None]
    """
    spelled = _in_symbols(text)
    for pattern, name in _OF_GRAVITY.items():
        if re.fullmatch(pattern, spelled):
            return name
    match = re.fullmatch(_SPEED + _SQUARED, spelled)
    return match and f"{match[1][:2].replace('μ', 'u')}/s2"


def velocity_unit(text: str) -> str | None:
    """The key of :data:`VELOCITIES` that ``text`` stands for, if any."""
    match = re.fullmatch(rf"{_SPEED}(?:\^?-1)?", _in_symbols(text))
    name = match and f"{match[1][:2]}/s"
    return name if name in VELOCITIES else None


def require_acceleration_unit(text: str) -> str:
    """As :func:`acceleration_unit`, with an error for any other text."""
    if (name := acceleration_unit(text)) is None:
        raise InputError(
            f"{text!r} is not a unit of acceleration. Use one of {', '.join(ACCELERATIONS)}."
        )
    return name
