"""The directions of a record's components, as networks and users write them."""

import re
from collections.abc import Sequence

_UPWARDS = (
    r"up|dwn|down|v|z|ud|u-d|up-?down|ver|vrt|vert|vertical[e]?|vertikal|[bhec][hnlg]z|ud[12]"
)
_LEVEL = (
    r"[nesw]|n-?s|e-?w|s-?n|w-?e|(?:ns|ew)[12]|north(?:-south)?|east(?:-west)?|south|west"
    r"|[bhec][hnlg][ne12]|[ns]\d{1,2}[ew]|h[12]|horizontal"
)
_VERTICAL = re.compile(rf"{_UPWARDS}|az|acc?z", re.I)
_VERTICAL_NAME = re.compile(rf"([-_.]| (?=..))({_UPWARDS})$|dwn$", re.I)
_HORIZONTAL = re.compile(rf"\d{{2,3}}|0|{_LEVEL}", re.I)
_DIRECTION = re.compile(rf"{_UPWARDS}|{_LEVEL}|[xyult]|[lt][1-3]|long|trans?|\d{{2,3}}", re.I)
_NAME = (
    r"(?<![a-z])(?:comp(?:onent[es]?|onentes|osantes?)?|directions?|dir|orientations?|orientaci[oó]n"
    r"|ch(?:an(?:nels?)?)?|ax[ie]s|columns?|komponenten?|data ?sequence|order)(?![a-z])"
)
_AFTER_NAME = re.compile(
    rf"(?:{_NAME}[^:=]{{0,25}}[:=]|\b(?:comp|component|channel)\b\.?)(.*)", re.I
)
_BEFORE_NAME = re.compile(r"([\w-]+) (?:component|direction|acceleration)\b(?! ?[:=])", re.I)
_FILLER = re.compile(r"time|t|sec|s|\d", re.I)


def directions_in(line: str) -> list[str]:
    """The directions that a line of a header lists, in their order.

    >>> directions_in("DataSequence: Time U(+); N(+); E(+)"), directions_in("COMP. EW")
    (['U', 'N', 'E'], ['EW'])
    """
    if named := _AFTER_NAME.search(line):
        words = re.split(r"[\s,;/|]+", re.sub(r"[(\[][^)\]]*[)\]]", " ", named[1]).strip(" /"))
        start = 1 if words[0].lower() in ("time", "t") and len(words) > 2 else 0
        found = []
        for word in (one.strip("+.") for one in words[start:]):
            if _DIRECTION.fullmatch(word):
                found.append(word)
            elif not _FILLER.fullmatch(word):
                break
        if found:
            return found
    before = _BEFORE_NAME.search(line)
    return [before[1]] if before and len(before[1]) > 1 and _DIRECTION.fullmatch(before[1]) else []


def which_are_vertical(labels: Sequence[str], file_name: str) -> list[bool]:
    """For each component of one file. A single one that names no direction goes by the file's."""
    words = [set(re.split(r"[\s_]+", label.lower().strip())) for label in labels]
    every = set().union(*words)
    # U is up beside north and east. But among U, V and W, the last is the vertical.
    if len(labels) == 3 and {"u", "v", "w"} <= every:
        return ["w" in own for own in words]
    upright = {"u"} if len(labels) > 1 and every & {"n", "e", "ns", "ew"} else set()
    found = [bool(own & upright) or any(map(_VERTICAL.fullmatch, own)) for own in words]
    if len(labels) == 1 and not _HORIZONTAL.fullmatch(labels[0].strip()):
        return [found[0] or bool(_VERTICAL_NAME.search(file_name))]
    return found
