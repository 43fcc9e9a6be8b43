"""What a study is, before it runs: its size, its inputs and settings, and the tank's properties."""

import uq
from studies.file.hazard_section import HazardSource
from studies.plan.case import Case
from studies.plan.expand import Plan
from studies.results.statistics import finite
from studies.results.stored import Summary


def overview(plan: Plan) -> Summary:
    """The counts, inputs and properties of one design. A farm has no one tank."""
    whole = plan.whole
    properties = [] if plan.inventory else whole.model.properties(whole.design)
    return {
        "analyses": plan.analyses,
        "nonlinear_analyses": sum(case.analyses for case in plan.cases if not case.model.is_linear),
        **dict(zip(("samples", "records", "levels"), whole.shape, strict=True)),
        "recordings": len(set(whole.recordings)),
        "inputs": input_rows(whole),
        "tank": [
            row._asdict() | {key: finite(getattr(row, key)) for key in ("nominal", "min", "max")}
            for row in properties
        ],
    }


def input_rows(whole: Case) -> list[dict[str, str]]:
    """Every number of the study as it was written, with the defaults that were taken."""
    study, filling = whole.study, whole.study.filling
    rows = [
        {
            "name": name,
            "value": number.text + (" (default)" if is_default else ""),
            "kind": number.value.kind if isinstance(number.value, uq.Distribution) else "fixed",
        }
        for name, number, is_default in study.used_numbers()
        if not (filling and name in ("tank.fill", f"model.parameters.{filling.parameter}"))
    ]
    rows.sort(key=lambda row: row["kind"] == "fixed")
    for entry in study.correlations:
        text = f"copula {entry.copula}" if entry.pearson is None else f"Pearson {entry.pearson}"
        rows.append({"name": " with ".join(entry.between), "value": text, "kind": "correlation"})
    others, sources = whole.model.inputs(), dict[str, HazardSource]()
    for top, hazard in study.hazards.items():
        sources[top] = hazard
        sources |= {f"{top}.branches.{i}": one for i, one in enumerate(hazard.branches, 1)}
        sources |= {f"{top}.quantiles.{i}": one for i, one in enumerate(hazard.quantiles, 1)}
        sources |= {f"{top}.other_measures.{i}": o for i, o in enumerate(hazard.other_measures, 1)}
    for place, source in (sources | {"filling": filling, "farm": study.farm}).items():
        keys = "weight probability table site years dispersion levels shares log inventory"
        others |= {
            f"{place}.{key}": value for key in keys.split() if (value := getattr(source, key, None))
        }
    return rows + [{"name": n, "value": str(value), "kind": "fixed"} for n, value in others.items()]


def settings_entry(case: Case) -> Summary:
    """The settings of the model, the records, the design and the fit."""
    study, selection = case.study, case.study.selection
    return {
        **case.model.describe(),
        "procedure": study.analysis.procedure,
        "method": study.analysis.method,
        "selection": selection
        and selection.model_dump(exclude={"periods", "sheet", "columns"})
        | {"periods": [selection.periods[0], selection.periods[-1]]},
        "motions": f"FEMA P695 {study.motions.set}" if study.motions.set else study.motions.folder,
        "components": "pair" if len(case.motions[0].components) == 2 else "single",
        "vertical": any(motion.vertical for motion in case.motions),
        "design": study.analysis.design,
        "hazard_curves": len(case.hazard.curves),
        **study.fit.as_written,
        **(study.farm.model_dump(include={"analysed_samples"}) if study.farm else {}),
    }
