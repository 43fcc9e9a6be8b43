"""From a study to its list of cases. Every file is read here, so bad input stops a run at once."""

from dataclasses import dataclass, replace
from os import PathLike

from studies.file.keys import prefixed
from studies.file.study import Study
from studies.notices import CaseKey, Notice, Severity
from studies.plan.case import Case
from studies.plan.evidence import FieldEvidence, read_evidence
from studies.plan.farm import Inventory, tank_cases
from studies.plan.filling import level_cases, read_usage
from studies.plan.operating_log import Usage
from studies.plan.prepare import prepare, whole_case
from studies.plan.surface import SurfacePlan, prepare_surface
from studies.plan.sweep import SweepPlan, prepare_sweep
from uq import InputError
from uq.errors import first_few


@dataclass(frozen=True, eq=False)
class Plan:
    """The ``cases`` of one design, and the ``whole`` study from which they were derived.

    The other parts are None if the study does not have them. The plan of the tank as given holds
    those of its ``alternatives``. Evidence, surfaces and sweeps are of the tank as given alone.
    """

    whole: Case
    cases: list[Case]
    usage: Usage | None = None
    inventory: Inventory | None = None
    evidence: FieldEvidence | None = None
    surface: SurfacePlan | None = None
    sweep: SweepPlan | None = None
    alternatives: tuple["Plan", ...] = ()
    notices: tuple[Notice, ...] = ()

    @property
    def name(self) -> str:
        """That of an alternative. It is empty for the tank as given."""
        return self.whole.key.alternative

    @property
    def designs(self) -> tuple["Plan", ...]:
        """This plan, and then those of its alternatives."""
        return self, *self.alternatives

    @property
    def every_case(self) -> list[Case]:
        """Those of all designs."""
        return [case for design in self.designs for case in design.cases]

    @property
    def keys(self) -> list[CaseKey]:
        """Those of the cases of all designs."""
        return [case.key for case in self.every_case]

    @property
    def analyses(self) -> int:
        """The number in this design's cases."""
        return sum(case.analyses for case in self.cases)

    @property
    def highest_in_use(self) -> list[Case]:
        """The cases at the lowest level analysed that the tank is never above."""
        if self.usage is None:
            return self.cases
        fill = self.usage.span(self.whole.study.fills)[1]
        return [case for case in self.cases if case.key.fill == fill]


def expand(
    study: Study | str | PathLike[str], *, seed: int | None = None, run_code: bool = True
) -> Plan:
    """The plan of a study. With no ``run_code``, the user's own code is not imported."""
    whole = prepare(study, seed=seed, run_code=run_code)
    with prefixed(f"{whole.source.name}: "):
        plan, alternatives = _cases_of(whole), []
        for name in whole.source.alternatives:
            with prefixed(f"alternatives.{name}."):
                other = whole_case(whole.source, name, whole.seed, run_code=run_code)
                alternatives.append(_comparable(plan, _cases_of(other)))
        sites = {one.id: one.site for one in plan.inventory.entries} if plan.inventory else None
        return replace(
            plan,
            evidence=read_evidence(whole, sites),
            surface=prepare_surface(whole),
            sweep=prepare_sweep(whole),
            alternatives=tuple(alternatives),
        )


def _cases_of(whole: Case) -> Plan:
    if whole.study.farm:
        whole, cases, inventory = tank_cases(whole, whole.study.farm)
        return Plan(whole, cases, inventory=inventory)
    usage = read_usage(whole)
    return Plan(whole, level_cases(whole) if whole.study.by_cases else [whole], usage)


def _comparable(given: Plan, other: Plan) -> Plan:
    """The plan of an alternative, if it meets the same records as the tank as given."""
    given.whole.model.require_comparable(other.whole.model)
    motions, cases = {case.key[1:]: case.motions for case in given.cases}, []
    for case in other.cases:
        shared = motions.get(case.key[1:], case.motions)
        if [one.name for one in shared] != [one.name for one in case.motions]:
            raise InputError(
                'tank: other records would be left out. Set motions.filtered to "flag".'
            )
        cases.append(replace(case, motions=shared))
    if not (given.inventory and other.inventory):
        return replace(other, cases=cases)
    if set(given.inventory.hazards) != set(other.inventory.hazards):
        raise InputError("farm: its sites differ from the study's, so no rates can be compared.")
    return replace(other, cases=cases, notices=_unchanged_tanks(given, other))


def _unchanged_tanks(given: Plan, other: Plan) -> tuple[Notice, ...]:
    """Notices on changes of [tank] that do not reach some tanks, whose rows take their place."""

    def keys(case: Case) -> dict[str, object]:
        numbers = {name: number.text for name, number, _ in case.study.numbers()}
        return (
            numbers | case.model.inputs() | {"tank.base.support": case.model.describe()["support"]}
        )

    before, after = ({case.key.tank: keys(case) for case in one.cases} for one in (given, other))
    template, changed = keys(given.whole), keys(other.whole)
    missed: dict[tuple[str, ...], list[str]] = {}
    for key in (key for key in template | changed if template.get(key) != changed.get(key)):
        same = (
            tank
            for tank in after
            if tank in before and before[tank].get(key) == after[tank].get(key)
        )
        missed.setdefault(tuple(same), []).append(key)
    notices = []
    for tanks, names in missed.items():
        text = (
            f"The change of {first_few(names, 3)} does not reach {first_few(tanks, 5)}, since the "
            "inventory gives their own, or they have no such part. To change those tanks, give the "
            "alternative its own farm.inventory."
        )
        if tanks:
            severity: Severity = "blocker" if len(tanks) == len(after) else "caution"
            notices.append(Notice("change_misses_tanks", severity, text, names[0]))
    return tuple(notices)
