"""The fits of stored results, as the library's own objects."""

from typing import Any

import numpy as np
import xarray as xr

import uq
from studies.file.fit_section import Fit
from studies.results.stored import AS_GIVEN, Stored, Summary, designs
from uq import InputError
from uq.errors import suggestion
from uq.fragility.sampled import Diagnostics
from uq.fragility.stripe_posterior import StripePosterior


def fit_settings(summary: Summary) -> Fit:
    """The study's ``[fit]``. The first release had neither a choice of sampler nor priors."""
    return Fit.model_validate(
        {k: v for k, v in summary["settings"].items() if k in Fit.model_fields}
    )


def stored_capacities(
    data: Any, entry: Summary, state: str, tank: str | None = None
) -> uq.Capacities:
    """Those of one state, from the arrays and the summary of a case or of a farm."""
    group = data["capacities"].to_dataset()
    cells = group.sel({"limit_state": state} | ({} if tank is None else {"tank": tank}))
    tested = data["demands"]["level"].to_numpy()[[0, -1]] if tank is None else group.attrs["tested"]
    return uq.Capacities(
        intensity=cells["intensity"].to_numpy().astype(float),
        censoring=cells["censoring"].to_numpy(),
        recordings=tuple(data["records"]["recording"].to_numpy().tolist()),
        measure=uq.IntensityMeasure(entry["intensity_measure"]),
        tested=(float(tested[0]), float(tested[1])),
    )


def stored_fit(
    results: Stored,
    state: str | None,
    fill: float | None,
    tank: str | None,
    alternative: str | None,
) -> uq.FragilityPosterior | StripePosterior:
    """That of one state. A farm's results hold no whole posterior, so its tank is fitted again."""
    every = designs(results.summary)
    summary = every[_one_of("alternative", alternative or AS_GIVEN, list(every))]
    data = (
        results.data
        if alternative in (None, AS_GIVEN)
        else results.data[f"alternatives/{alternative}"]
    )
    if fill is not None and not summary["filling"]:
        raise InputError("this study has no filling levels. Leave out fill.")
    if farm := summary["farm"]:
        name = _one_of("limit_state", state or farm["loss"], farm["states"])
        tank = _one_of("tank", tank, [one["id"] for one in farm["tanks"]])
        settings = fit_settings(summary)
        return uq.fit_ida(
            stored_capacities(data, summary, name, tank),
            priors=settings.priors_for(name, summary["intensity_unit"]),
            effort=uq.Effort(**settings.effort),
            seed=summary["seed"],
        )
    if tank is not None:
        raise InputError("this study is of one tank. Leave out tank.")
    case, data, entry = _place(summary, data, state, fill)
    if entry["status"] != "fitted":
        raise InputError(
            f"{entry['name']} has no fitted curve: it is {entry['status'].replace('_', ' ')}."
        )
    return _rebuilt(case, data, entry, fit_settings(summary))


def _one_of(what: str, name: Any, known: list[str]) -> str:
    if name not in known:
        problem = f"give a {what}." if name is None else f"these results have no {what} {name!r}."
        raise InputError(f"{problem} {suggestion(name, known)}"[:400])
    return name


def _place(
    summary: Summary, data: Any, state: str | None, fill: float | None
) -> tuple[Summary, Any, Summary]:
    """The summary and the arrays of the case that holds the state, and the state's own entry."""
    cases = [(one, data[f"cases/{n}"]) for n, one in enumerate(summary["cases"] or ())]
    cases = cases or [(summary, data)]
    if summary["filling"]:
        fills = sorted({case["fill"] for case, _ in cases})
        if not (
            cases := [
                one
                for one in cases
                if isinstance(fill, float | int) and abs(one[0]["fill"] - fill) < 1e-9
            ]
        ):
            raise InputError(f"give a fill, which is one of {', '.join(f'{x:g}' for x in fills)}.")
    places = {one["name"]: (case, own, one) for case, own in cases for one in case["limit_states"]}
    name = _one_of("limit_state", state or summary["limit_states"][-1]["name"], list(places))
    if sum(one["name"] == name for case, _ in cases for one in case["limit_states"]) > 1:
        raise InputError(
            f"the parts of {name} were fitted under different shaking. Name one of its limit "
            "states."
        )
    return places[name]


def _rebuilt(
    case: Summary, data: Any, entry: Summary, settings: Fit
) -> uq.FragilityPosterior | StripePosterior:
    name, measure = entry["name"], uq.IntensityMeasure(case["intensity_measure"])
    draws = _of_state(data["posterior"], name).astype(float)
    priors = settings.priors_for(entry.get("fitted_as") or name, measure.unit)
    if "stripes" in data:
        stripes = data["stripes"].to_dataset().sel(limit_state=name)
        outcomes = uq.stripe_outcomes(stripes["reached"].astype(float))
        return StripePosterior(draws, outcomes, entry["design_effect"], priors)
    checks = entry["diagnostics"]
    return uq.FragilityPosterior(
        draws,
        _of_state(data["sample_stats"], name) if "sample_stats" in data else xr.Dataset(),
        Diagnostics(checks["r_hat_max"] or np.inf, checks["ess_min"], checks["divergences"]),
        stored_capacities(data, case, name),
        priors,
    )


def _of_state(group: Any, name: str) -> xr.Dataset:
    """A state's own variables. Those that only other states have are stored as NaN."""
    own = group.to_dataset().sel(limit_state=name, drop=True)
    own = own.drop_vars([key for key in own.coords if key not in ("chain", "draw")])
    return own[[key for key, values in own.items() if values.notnull().any()]]
