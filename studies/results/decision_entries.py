"""The summary's entries for decisions and filling levels, and the rates over the levels in use."""

from dataclasses import asdict

import numpy as np
import xarray as xr

import uq
from studies.combine.decisions import Verdict, governing
from studies.combine.findings import Findings
from studies.results.statistics import finite, statistics
from studies.results.stored import Summary
from uq.risk.decisions import Decision, quantile


def decisions_entry(findings: Findings) -> Summary | None:
    """The summary's ``decisions``. A farm has verdicts on the loss of each of its ``tanks``."""
    study, verdicts = findings.plan.whole.study, findings.verdicts
    if not verdicts:
        return None
    members = study.unions.get(study.loss, [study.loss])
    rows = [_verdict_entry(name, verdict) for name, verdict in verdicts.items()]
    if findings.farm:
        return {"loss": study.loss, "members": members, "tanks": rows}
    first = governing(verdicts, members)
    return {"loss": study.loss, "members": members, "governing": first, "states": rows}


def filling_entry(findings: Findings) -> Summary | None:
    """The summary's ``filling``."""
    study, usage, states = findings.plan.whole.study, findings.plan.usage, []
    if not (usage and study.decisions):
        return None
    confidence, order = study.decisions.confidence, np.argsort(usage.fills)
    for name, levels in findings.levels.items():
        tolerable = dict.fromkeys(("highest", "ranges", "between"))
        if levels.tolerable:
            tolerable = {"highest": levels.tolerable.highest, **asdict(levels.tolerable)}
        rows = [
            {
                "fill": fill,
                "rate_at_confidence": finite(quantile(verdict.standing.rate, confidence)),
            }
            | _verdict_entry(name, verdict)
            for fill, verdict in levels.verdicts.items()
        ]
        states.append({"name": name, **tolerable, "by_level": rows})
    in_use = {"fills": usage.fills[order].tolist(), "shares": usage.shares[order].tolist()}
    return {"confidence": confidence, "levels": study.fills, "in_use": in_use, "states": states}


def combined_state_entries(findings: Findings) -> tuple[list[Summary], xr.Dataset]:
    """The ``limit_states`` of a study of several cases, and the group ``risk`` of their draws."""
    study, entries = findings.plan.whole.study, []
    for name, verdict in findings.verdicts.items():
        rate, own = (
            verdict.standing.rate,
            [r.states[name] for r in findings.results if name in r.states],
        )
        # A state has one fragility curve only if it has one case.
        fit = own[0].fragility if len(own) == 1 and name in study.states else None
        entries.append(
            {
                "name": name,
                "type": study.type_of(name),
                "median": fit and fit.median,
                "beta": fit and fit.beta,
                "annual_rate": statistics(rate),
                "probability": statistics(uq.probability_from(rate, years=study.risk.years)),
                "probability_above_target": verdict.risk
                and float(np.mean(rate > verdict.risk.target)),
            }
        )
    rates = np.array([one.standing.rate for one in findings.verdicts.values()], "f4")
    group = xr.Dataset(
        {"annual_rate": (("limit_state", "draw"), rates)}, {"limit_state": study.decided}
    )
    if findings.levels:
        each = [
            [one.standing.rate for one in own.verdicts.values()] for own in findings.levels.values()
        ]
        at_fill = ("limit_state", "fill", "draw"), np.array(each, "f4")
        group = group.assign(at_fill=at_fill).assign_coords(fill=study.fills)
    return entries, group


def _verdict_entry(name: str, verdict: Verdict) -> Summary:
    standing = verdict.standing
    return {
        "name": name,
        "return_period": verdict.return_period,
        "conventional": _decision_entry(verdict.conventional),
        "conditional": _decision_entry(verdict.conditional) | {"counted": standing.counted},
        "risk": verdict.risk
        and _decision_entry(verdict.risk) | {"upper_bound": standing.rate_is_upper_bound},
        "agree": len(set(verdict.met)) == 1,
    }


def _decision_entry(decision: Decision) -> Summary:
    return {
        "value": finite(decision.value),
        "q05": finite(quantile(decision.draws, 0.05)),
        "q95": finite(quantile(decision.draws, 0.95)),
        "target": decision.target,
        "met": decision.met,
        "probability_met": decision.probability_met,
    }
