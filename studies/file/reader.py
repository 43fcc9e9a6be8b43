"""Reading a study file, and saying in one message what is wrong with it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from studies.file.keys import KeyProblem
from studies.file.model_study import ModelSettings
from studies.file.schema import FORMAT, Settings
from studies.file.tank_study import TankSettings
from uq import InputError

_SLIPS = {
    "[\u2018-\u201e]": 'Use straight quotes, as in "10 m".',
    "[\u00a0\u200b\u202f]": "The line holds a space that is not a plain one. Retype it.",
    r'"[^"]*\\': "Write / between the folders of a path.",
    r"=\s*-?\d+,\d+\s*($|#)": "Write numbers with a decimal point.",
}


def parse_tables(text: str, path: Path) -> dict[str, Any]:
    """The tables in ``text``. ``path`` only names the file in a message."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}. {_remedy(text, str(error))}") from None
    except RecursionError:
        raise InputError(f"{path}: its brackets are nested too deeply to be a study.") from None


def _remedy(text: str, error: str) -> str:
    """For what a word processor, Windows or a habit may have put on the line of the error."""
    place = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    for pattern, remedy in _SLIPS.items():
        if re.search(pattern, line):
            return remedy
    return 'A number with a unit goes in quotes, as in "10 m".'


def settings_from(table: dict[str, Any]) -> Settings:
    """The file's tables, checked and in SI."""
    if "format" not in table:
        raise InputError(f"format: missing. Start the file with format = {FORMAT}.")
    if type(table["format"]) is not int:
        raise InputError(f"format: give a whole number with no quotes: format = {FORMAT}.")
    if not 1 <= table["format"] <= FORMAT:
        raise InputError(
            f"format: {table['format']!r} is not known to this version of tankuq, which reads "
            f"formats up to {FORMAT}. Upgrade tankuq, or correct the number."
        )
    if "model" in table and "tank" in table:
        raise InputError(
            "model: give either [tank] or a [model] of your own, not both. To correct the tank's "
            "model with yours, name that table [refined]."
        )
    try:
        return (ModelSettings if "model" in table else TankSettings).model_validate(table)
    except ValidationError as error:
        first, *others = error.errors()
        more = f" ({len(others)} more to correct after this one.)" if others else ""
        raise InputError(f"{message(first)}{more}") from None


def message(error: ErrorDetails) -> str:
    """The place of an error, then its cause and remedy."""
    # Entries of a list count from 1, as they do in the names of inputs.
    place = [str(part + 1) if isinstance(part, int) else part for part in error["loc"]]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, KeyProblem):
        place.append(cause.key)
    if cause is not None:
        text = str(cause)
    elif error["type"] == "missing" and place == ["limit_states"]:
        text = 'missing. Give one or more, or for a rocking tank [damage] defaults = "bakalis".'
    elif error["type"] == "missing":
        text = "missing. Add it; `tankuq new example DIR` writes a study that shows every table."
    else:
        wanted = error["msg"].replace("Input should", "It should").replace("dictionary", "table")
        text = f"{repr(error['input'])[:60]} cannot be used. {wanted}."
    return f"{'.'.join(place)}: {text}"
