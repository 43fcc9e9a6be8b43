"""Results as they are stored, and the summaries of earlier releases in today's form."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from studies.notices import MergedNotice
from studies.plan.operating_log import Usage
from studies.running.procedures import sets_in_off_target

FORMAT = 1
AS_GIVEN = "as given"

Summary = dict[str, Any]
"""The content of summary.json, or of one of its entries. docs/results.md describes its keys."""


@dataclass(frozen=True, eq=False)
class Stored:
    """The tree of arrays that is stored as results.nc. Its attributes hold the summary."""

    data: xr.DataTree

    @property
    def summary(self) -> dict[str, Any]:
        """The answer with its notices and diagnostics, as in summary.json."""
        summary = json.loads(self.data.attrs["summary"])
        return summary if "notices" in summary else summary | {"notices": _notices_of(summary)}


def designs(summary: Summary) -> dict[str, Summary]:
    """The summary of the tank as given and of each alternative by name, each with its notices."""
    every = {AS_GIVEN: summary} | {
        one["name"]: summary | one for one in summary["alternatives"] or ()
    }
    return {
        name: own
        | {"notices": [one for one in summary.get("notices", ()) if name in one["designs"]]}
        for name, own in every.items()
    }


def entry(states: list[Summary], name: str) -> Summary:
    """That of the state ``name``."""
    return next(one for one in states if one["name"] == name)


def is_corrected(summary: Summary) -> bool:
    """Whether the study knows of the site's spectra."""
    hazards = summary.get("uncertainty", {}).get("hazards", ())
    return any(one["earthquakes"] or one["other_measures"] for one in hazards)


def notice_entry(notice: MergedNotice) -> Summary:
    """One of the summary's ``notices``."""
    return {
        "code": notice.code,
        "severity": notice.severity,
        "text": notice.text,
        "cases": list(notice.cases),
        "limit_states": list(notice.limit_states),
        "designs": [name or AS_GIVEN for name in notice.designs],
        "message": notice.message,
    }


def _notices_of(summary: Summary) -> list[Summary]:
    """The first release had warnings alone. Its blockers are known from its diagnostics."""
    every = [] if summary["farm"] else list(designs(summary).values())
    states = [s for one in every for case in one["cases"] or [one] for s in case["limit_states"]]
    names = tuple(designs(summary))
    blockers = {
        ("unreliable_posterior", "The posterior sampling is unreliable."): any(
            one["diagnostics"]["reliable"] is False for one in every
        ),
        ("poor_surrogate", "The surrogate is poor, or has too few runs."): any(
            state.get("surrogate", {}).get("reliable") is False for state in states
        ),
        ("records_off_target", "Where the loss sets in, the records miss their target spectrum."): (
            _is_off_target(summary)
        ),
    }
    notices = [
        MergedNotice(code, "blocker", (), (), text, names)
        for (code, text), holds in blockers.items()
        if holds
    ]
    notices += [
        MergedNotice("unranked", "caution", (), (), text, names) for text in summary["warnings"]
    ]
    return [notice_entry(notice) for notice in notices]


def _is_off_target(summary: Summary) -> bool:
    used = None
    if filling := summary["filling"]:
        fills, shares = (np.array(filling["in_use"][key]) for key in ("fills", "shares"))
        used = Usage(fills, shares).span(filling["levels"])
    return any(
        sets_in_off_target(stripe["share"], match["spectrum_error"])
        for case in summary["cases"] or ()
        if case["selection"] and (not used or used[0] <= case["fill"] <= used[1])
        for state in case["limit_states"]
        if state["name"] in summary["decisions"]["members"]
        for stripe, match in zip(state["stripes"], case["selection"], strict=True)
    )
