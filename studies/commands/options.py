"""Reading an option that several commands share."""

from collections.abc import Sequence

import uq


def pairs(option: str, given: Sequence[str] | None) -> dict[str, str]:
    """The values of a repeated option, each written as NAME=VALUE."""
    found: dict[str, str] = {}
    for text in given or ():
        name, mark, value = (part.strip() for part in text.partition("="))
        if not (name and mark and value) or name in found:
            raise uq.InputError(f"{option}: write {text!r} as NAME=VALUE, and give each name once.")
        found[name] = value
    return found
