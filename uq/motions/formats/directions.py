"""The directions of a record's components, as networks and users write them."""

import re
from collections.abc import Sequence

_UPWARDS = (
    r"up|dn|dwn|down|v[1-3]?|z|ud[12]?|up-?down|ver|vrt|vert|vertical[e]?|vertikal|[bhec][hnlg]z"
)
_LEVEL = (
    r"[nesw]|ns[12]?|ew[12]?|sn|we|north(?:-south)?|east(?:-west)?|south|west"
    r"|[bhec][hnlg][ne12]|[ns]\d{1,2}[ew]|h[12]|horizontal"
)
_VERTICAL = re.compile(
    rf"(?:acc?(?:el(?:eration)?)?|(?:a|ag|gf)(?=z|ud))?(?:{_UPWARDS})(?:acc(?:el)?)?", re.I
)
_VERTICAL_ENDING = re.compile(rf"([-_.]| (?=..))(?!v\d)({_UPWARDS}|u-d)$|dwn$", re.I)
# Elsewhere in a file's name, as in NIS-UP_matched or KobeUD, only the plainest words count.
_VERTICAL_WORD = re.compile(
    r"(?<![A-Za-z])(?<!caled.)(?i:up|ud|u-d|dwn|vert(ical)?|[bhec][hnlg]z)(?![A-Za-z\d])"
    r"|[a-z](?<!caled)(UP|UD|Z)(?![A-Za-z\d])|[-_.]Z[-_.]"
)
_LEVEL_WORD = re.compile(r"(?i)(?<![a-z])(n-?s|e-?w|h[12]|horizontal|[bhec][hnlg][ne])(?![a-z\d])")
_HORIZONTAL = re.compile(rf"\d{{2,3}}|0|{_LEVEL}", re.I)
_DIRECTION = re.compile(rf"{_UPWARDS}|{_LEVEL}|[xyult]|[lt][1-3]|long|trans?", re.I)
_AZIMUTH = re.compile(r"\d{2,3}")
# As in N-S and U/D. In a list such as U/N/E, the letters are directions of their own.
_PAIR = re.compile(r"(?<![\w/])(n[-/]s|s[-/]n|e[-/]w|w[-/]e|u[-/]d)(?!\w)|u-d|n-s|e-w", re.I)
_OF_AN_ANGLE = (
    r"comp(?:onent[es]?|onentes|osantes?)?|komponenten?|directions?|dir|orientations?"
    r"|orientaci[oó]n|azimuth"
)
_OF_A_NUMBER = r"ch(?:an(?:nels?)?)?|streams?|ax[ie]s|columns?|data ?sequence"
_NAMED = re.compile(
    rf"(?<![a-z])(?:(?P<angle>{_OF_AN_ANGLE})|{_OF_A_NUMBER})(?![a-z])"
    r"(?:[^:=]{0,25}[:=]|[.,;]?)(?P<list>.*)",
    re.I,
)
_BEFORE_NAME = re.compile(
    r"([\w-]+)[- ](?:component|direction|(?<!up )(?<!down )(?<!\bv )"
    r"(?:(?:ground )?(?:accelerations?|motion)|accelerogram|record))\b(?! ?[:=])",
    re.I,
)
_AT_THE_END = re.compile(r"(?:^|, ?)(UP|UD|DWN)$|(?i:\b(vertical))\)?$")
_SEED_CODE = re.compile(r"[._]([BHEC][HNLG][ZNE12])(?![A-Za-z\d])")
# A sign convention, or a sentence on another file, names no direction of this one.
_OF_SOMETHING_ELSE = re.compile(
    r"\b(?:positive|polarity|rupture|directivity|without|no(?![.:]))\b[^,;]*"
    r"|\b[\w-]+ (?:components?|motion) (?:is|are|was|were|in file|not|omitted|removed|see)\b[^,;]*"
    r"|\bz[- ]up\b|\b[xyz] ?= ?-?\d",
    re.I,
)
_FILLER = re.compile(r"time|t|sec|s|\d{1,2}|", re.I)


def directions_in(line: str) -> list[str]:
    """The directions that a line of a header lists, in their order.

    >>> directions_in("DataSequence: Time U(+); N(+); E(+)"), directions_in("COMP. E-W")
    (['U', 'N', 'E'], ['EW'])
    """
    line = _OF_SOMETHING_ELSE.sub("", _joined_pairs(line))
    if (named := _NAMED.search(line)) and (found := _listed(named["list"], bool(named["angle"]))):
        return found
    if before := _BEFORE_NAME.search(line):
        word = before[1]
        if (_DIRECTION.fullmatch(word) and (word[1:] or word.isupper())) or (
            _AZIMUTH.fullmatch(word) and "component" in before[0].lower()
        ):
            return [word]
    if (last := _AT_THE_END.search(line)) and not _LEVEL_WORD.search(line):
        return [last[1] or last[2]]
    return _SEED_CODE.findall(line)


def names_direction(label: str) -> bool:
    """Whether a column's name has a direction in it."""
    return any(_DIRECTION.fullmatch(word) or _VERTICAL.fullmatch(word) for word in _words(label))


def which_are_vertical(labels: Sequence[str], file_names: Sequence[str]) -> list[bool]:
    """For each component of one file. A single one that names no direction goes by the file's."""
    words = [_words(label) for label in labels]
    every = set().union(*words)
    # U is up alone, or beside north and east. But among U, V and W, the last is the vertical.
    if len(labels) == 3 and {"u", "v", "w"} <= every:
        return ["w" in own for own in words]
    upright = {"u"} if every == {"u"} or every & {"n", "e", "ns", "ew"} else set()
    upright |= {"av"} if "ah" in every else set()
    found = [bool(own & upright) or any(map(_VERTICAL.fullmatch, own)) for own in words]
    if len(labels) == 1 and not _HORIZONTAL.fullmatch(_joined_pairs(labels[0].strip())):
        return [found[0] or any(map(_names_a_vertical, file_names))]
    return found


def _names_a_vertical(file_name: str) -> bool:
    inside = _VERTICAL_WORD.search(file_name) and not _LEVEL_WORD.search(file_name)
    return bool(inside or _VERTICAL_ENDING.search(file_name))


def _joined_pairs(text: str) -> str:
    return _PAIR.sub(lambda pair: pair[0][::2], text)


def _words(label: str) -> set[str]:
    return set(re.split(r"[\s_.-]+", _joined_pairs(label).lower().strip()))


def _listed(text: str, azimuths: bool) -> list[str]:
    """The directions at the start of a text. Brackets count only if they hold one."""
    text = re.sub(
        r"[(\[]([^)\]]*)[)\]]", lambda one: f" {one[1]} " if _is_word(one[1]) else " ", text
    )
    words = [word.strip("+.") for word in re.split(r"[\s,;/|]+", text.strip(" /"))]
    start = 1 if words[0].lower() in ("time", "t") and len(words) > 2 else 0
    found = []
    for word in words[start:]:
        if _DIRECTION.fullmatch(word) or (azimuths and _AZIMUTH.fullmatch(word)):
            found.append(word)
        elif not _FILLER.fullmatch(word):
            break
    # As in "Component: Z (vertical)".
    return found[:1] if len(found) == 2 and all(map(_VERTICAL.fullmatch, found)) else found


def _is_word(text: str) -> bool:
    """A direction of two or more letters, which (s) for seconds is not."""
    return len(text) > 1 and bool(_DIRECTION.fullmatch(text))
