"""Names and numbers as a sentence gives them."""

import math

_LABELS = {
    "union": "Any limit state",
    "elephant_foot": "Elephant's foot",
    "kim_kim_buckling": "Kim and Kim buckling",
    "api_650": "API 650 wall check",
    "overtopping_code": "Overtopping, code formula",
    "overtopping_free_surface": "Overtopping, free surface",
    "five_steps": "Iervolino's five steps",
}


def label(name: str) -> str:
    """A limit state's name, for reading."""
    return _LABELS.get(name, name[0].upper() + name[1:].replace("_", " "))


def inline(name: str) -> str:
    """That name inside a sentence."""
    text = label(name)
    return text if name == "kim_kim_buckling" or text[:2].isupper() else text[0].lower() + text[1:]


def rounded(value: float) -> str:
    """Two significant digits, with no exponent."""
    if value == 0:
        return "0"
    places = 1 - math.floor(math.log10(abs(value)))
    return f"{round(value, places):,.{max(places, 0)}f}"


def percent(share: float) -> str:
    """A probability in per cent, which rounds neither to 0 nor to 100."""
    if share > 0.99:
        return "over 99%"
    return "under 0.001%" if share < 1e-5 else f"{rounded(100 * share)}%"


def belief(share: float) -> str:
    """A share of the posterior, whose tails the samples resolve to about 1%."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def once_in(rate: float) -> str:
    """A rate as a return period."""
    if rate < 1e-7:
        return "less than once in 10 million years"
    if rate > 1:
        return f"{rounded(rate)} times a year"
    return f"once in {rounded(1 / rate)} years"


def level(fill: float) -> str:
    """A filling level that was analysed, in per cent."""
    return f"{100 * fill:.4g}%"
