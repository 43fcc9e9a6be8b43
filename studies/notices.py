"""Doubts about a study's answer: how serious each is, and how those of many cases are merged."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from uq.errors import Doubt, first_few

Severity = Literal["blocker", "caution", "note"]
SEVERITIES: tuple[Severity, ...] = ("blocker", "caution", "note")

_MOST_NAMED = 5
# The library's other warnings are cautions, unless their size makes them blockers.
_OF_THE_LIBRARY: dict[str, Severity] = {
    "unreliable_posterior": "blocker",
    "poor_surrogate": "blocker",
    "few_runs": "blocker",
    "evidence_conflict": "blocker",
    "rate_too_low": "blocker",
    "hazards_disagree": "blocker",
    "site_unlike_records": "note",
    "median_extrapolated": "note",
    "set_above_code": "note",
}


class CaseKey(NamedTuple):
    """What tells a case from the others of its study. A part that does not vary is empty.

    ``shaking`` holds the limit states that share the case's shaking.
    """

    alternative: str = ""
    tank: str = ""
    fill: float | None = None
    shaking: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        """The tank's name, or the filling level."""
        return self.tank if self.fill is None else f"{100 * self.fill:g}% full"


@dataclass(frozen=True)
class Notice:
    """A doubt, whose ``text`` says what is wrong, how much it matters and what to do.

    A blocker can make the answer wrong by more than its interval. A caution needs a look before a
    decision, and a note explains. Notices with one ``code`` and ``subject`` differ in their figures
    alone, and are merged.
    """

    code: str
    severity: Severity
    text: str
    subject: str = ""
    limit_state: str = ""
    case: CaseKey = CaseKey()  # noqa: RUF009


@dataclass(frozen=True)
class MergedNotice:
    """Notices of one kind as one ``message``, about these ``cases`` and ``limit_states``.

    ``designs`` names every alternative that has it, with an empty name for the tank as given.
    """

    code: str
    severity: Severity
    cases: tuple[str, ...]
    limit_states: tuple[str, ...]
    message: str
    designs: tuple[str, ...]

    @property
    def text(self) -> str:
        """The message, after all that it is about."""
        return ": ".join(filter(None, (*self.cases, ", ".join(self.limit_states), self.message)))


def from_library(
    warnings: Iterable[str], *, subject: str = "", tolerance: float = math.inf
) -> list[Notice]:
    """The library's warnings as notices. Those of the readers of files have the code ``input``.

    One that may change the rate by a factor above the ``tolerance`` is a blocker.
    """
    return [
        Notice(
            text.code,
            "blocker" if text.factor > tolerance else _OF_THE_LIBRARY.get(text.code, "caution"),
            str(text),
            subject,
        )
        if isinstance(text, Doubt)
        else Notice("input", "caution", text, subject=text)
        for text in warnings
    ]


def about_state(name: str, notices: Iterable[Notice]) -> list[Notice]:
    """The notices, as being about the limit state of this name."""
    return [replace(notice, limit_state=name) for notice in notices]


def about_case(key: CaseKey, notices: Iterable[Notice]) -> list[Notice]:
    """The notices, as being about this case."""
    return [replace(notice, case=key) for notice in notices]


def ranked(notices: Iterable[Notice], cases: Sequence[CaseKey]) -> list[MergedNotice]:
    """One of each kind for the whole study, which has these ``cases``. Blockers come first."""
    merged = [_merged(group, cases) for group in _grouped(notices, lambda one: one.severity)]
    return sorted(merged, key=lambda one: SEVERITIES.index(one.severity))


def warning_lines(notices: Iterable[Notice], cases: Sequence[CaseKey]) -> list[str]:
    """One text of each kind for each limit state and design: the summary's ``warnings``."""
    lines, as_given = [], set()
    for group in _grouped(notices, lambda n: (n.case.alternative, n.case.shaking, n.limit_state)):
        design = group[0].case.alternative
        own = [replace(one, case=one.case._replace(alternative="")) for one in group]
        line = _merged(own, [key for key in cases if key.alternative == design]).text
        if not design:
            as_given.add(line)
            lines.append(line)
        elif line not in as_given:
            lines.append(f"{design}: {line}")
    return lines


def _grouped(notices: Iterable[Notice], apart: Callable[[Notice], Hashable]) -> list[list[Notice]]:
    """Those of each kind, and of each value of ``apart``. Two of one case are never grouped."""
    groups: dict[Hashable, list[Notice]] = {}
    repeats = Counter[Hashable]()
    for notice in dict.fromkeys(notices):
        kind = notice.code, notice.subject, apart(notice)
        repeats[own := (kind, notice.case, notice.limit_state)] += 1
        groups.setdefault((kind, repeats[own]), []).append(notice)
    return list(groups.values())


def _merged(group: list[Notice], cases: Sequence[CaseKey]) -> MergedNotice:
    """Where the figures differ, those of the first notice stand for the others."""
    first = group[0]
    shown = group if all(one.text == first.text for one in group) else [first]
    message, shaking = first.text, first.case.shaking
    if others := list(dict.fromkeys(_subject(one, group) for one in group[len(shown) :])):
        message += f" Also, with their own figures: {first_few(others, _MOST_NAMED)}."
    designs, shakings, labels, states = (
        list(dict.fromkeys(values))
        for values in zip(
            *((n.case.alternative, n.case.shaking, n.case.label, n.limit_state) for n in shown),
            strict=True,
        )
    )
    every_level = {key.label for key in cases if key.shaking in shakings}
    if first.case.fill is not None and len(labels) > 1 and set(labels) == every_level:
        labels = []
    places = (
        ", ".join(designs) if all(designs) else "",
        f"For {' and '.join(shaking)}"
        if shaking and len({n.case.shaking for n in group}) == 1
        else "",
        first_few(labels, _MOST_NAMED) if all(labels) else "",
    )
    return MergedNotice(
        first.code,
        first.severity,
        tuple(filter(None, places)),
        tuple(filter(None, states)),
        message,
        tuple(dict.fromkeys(one.case.alternative for one in group)),
    )


def _subject(notice: Notice, group: list[Notice]) -> str:
    """What tells it from the others of its group, such as "uplift at 60% full in thicker"."""
    key, first = notice.case, group[0].case
    state = notice.limit_state if len({one.limit_state for one in group}) > 1 else ""
    inside = " at ".join(filter(None, (state, key.label)))
    inside = inside or " and ".join(key.shaking if key.shaking != first.shaking else ())
    design = key.alternative or "the tank as given" * bool(first.alternative)
    return " in ".join(filter(None, (inside, design))) or "the whole study"
