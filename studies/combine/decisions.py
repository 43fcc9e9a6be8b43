"""The three decision models for a state, from its standings in one or more cases."""

from dataclasses import dataclass, replace

import numpy as np

from studies.file.schema import Settings
from studies.notices import Notice
from studies.running.standing import Standing
from uq.risk.decisions import Decision, mean_decision

MODELS = ("conventional", "conditional", "risk")


@dataclass(frozen=True, eq=False)
class Verdict:
    """The decisions on a ``standing`` at the design level of a ``return_period`` [years].

    A single stripe gives no decision on the ``risk``.
    """

    standing: Standing
    return_period: float
    conventional: Decision
    conditional: Decision
    risk: Decision | None

    @property
    def met(self) -> list[bool]:
        """Whether each model that has a decision is met."""
        return [one.met for one in (self.conventional, self.conditional, self.risk) if one]

    @property
    def notices(self) -> list[Notice]:
        """A caution if counting the analyses would turn the verdict of the second model."""
        fitted, counted = self.conditional, self.standing.recounted
        text = (
            f"At the design level the fitted probability is {fitted.value:.3g}, but counting the "
            f"analyses gives {counted:.3g}, on the other side of the target of {fitted.target:g}. "
            "Use more records."
        )
        turns = fitted.met != (counted <= fitted.target)
        return [Notice("count_turns_verdict", "caution", text)] if turns else []


def verdict_on(study: Settings, name: str, standing: Standing) -> Verdict:
    """That on the state ``name``, against its targets."""
    period, probability, rate = study.targets(name)
    conditional = mean_decision(standing.probability, probability)
    risk = None if study.single_stripe else mean_decision(standing.rate, rate)
    return Verdict(standing, period, standing.ratio, conditional, risk)


def governing(verdicts: dict[str, Verdict], names: list[str]) -> str:
    """The most frequent of these. The ratio tells apart those that no analysis reached, or all."""

    def order(name: str) -> tuple[float, float]:
        verdict = verdicts[name]
        return float(
            f"{(verdict.risk or verdict.conditional).value:.9g}"
        ), verdict.conventional.value

    return max(names, key=order)


def bounded(standings: dict[str, Standing], study: Settings) -> dict[str, Standing]:
    """With no union less probable than one of its members, which have fits of their own.

    A member with a higher design level says nothing of the union's.
    """
    raised = dict(standings)
    for name, members in study.unions.items():
        known = [one for one in members if study.targets(one)[0] <= study.targets(name)[0]]
        least = np.array([standings[one].probability for one in (name, *known)], float).max(axis=0)
        raised[name] = replace(standings[name], probability=least)
    return raised


def joined(parts: list[Standing]) -> Standing:
    """Any of parts that have different shaking. The sums are upper bounds."""
    return Standing(
        ratio=worst([part.ratio for part in parts]),
        probability=np.minimum(np.sum([part.probability for part in parts], axis=0), 1),
        rate=np.sum([part.rate for part in parts], axis=0),
        counted=min(sum(part.counted for part in parts), 1.0),
        recounted=min(sum(part.recounted for part in parts), 1.0),
        rate_is_upper_bound=all(part.rate_is_upper_bound for part in parts),
    )


def worst(ratios: list[Decision]) -> Decision:
    """The greatest of several ratios of demand to capacity, draw by draw."""
    draws = np.array([one.draws for one in ratios], dtype=float).max(axis=0)
    return Decision(value=max(one.value for one in ratios), target=1.0, draws=draws)
