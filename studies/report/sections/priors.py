"""The priors, and how far the rates move under wider and narrower ones."""

import pandas as pd
import xarray as xr

from studies.report.section import Section, keyed_frame, template_beside
from studies.results.stored import Summary

_FACTORS = {
    f"{width}: {text} [-]": f"prior_effect.{width}.{key}"
    for width in ("wider", "narrower")
    for key, text in {"mean": "mean", "q50": "median", "q95": "95%"}.items()
}


def stated_priors(summary: Summary) -> list[str]:
    """Each prior of the study file, as it was written."""
    settings = summary["settings"]
    tables = {"": settings["priors"]} | {
        f" of {n}": own for n, own in settings["priors_of"].items()
    }
    return [
        f"{key}{of} = {_written(raw)}" for of, own in tables.items() for key, raw in own.items()
    ]


def _written(raw: object) -> str:
    if not isinstance(raw, dict):
        return str(raw)
    return f"{raw['pymc']}({', '.join(f'{k}={v:g}' for k, v in raw.items() if k != 'pymc')})"


def _rows(summary: Summary) -> list[Summary]:
    if summary["farm"]:
        entries = summary["farm"]["sites"]
    else:
        cases = summary["cases"] or [summary]
        entries = [
            one | {"fill": case.get("fill")} for case in cases for one in case["limit_states"]
        ]
    return [one for one in entries if one.get("prior_effect")]


def _table(summary: Summary, data: xr.DataTree) -> pd.DataFrame:
    first = {"site" if summary["farm"] else "limit state": "name"}
    first |= {"fill [-]": "fill"} if summary["filling"] else {}
    return keyed_frame(_rows(summary), first | _FACTORS)


SECTION = Section(
    name="priors",
    title="How much the priors matter",
    applies=lambda summary, data: bool(_rows(summary)),
    template=template_beside(__file__),
    tables={"prior_effect": _table},
    words=(stated_priors,),
)
