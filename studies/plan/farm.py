"""The cases of a farm: one for each tank of its inventory."""

import zlib
from collections import Counter
from dataclasses import dataclass, replace

import xarray as xr

import uq
from studies.file.keys import prefixed
from studies.file.population_section import Farm
from studies.file.schema import Settings
from studies.file.tank_section import Tank
from studies.models.kinds import model_of
from studies.notices import Notice, from_library
from studies.plan.case import Case
from studies.plan.hazard import SiteHazard, hazard_notices, read_hazard
from studies.plan.inventory import Entry, read_inventory
from studies.plan.nested import Nested, draw_nested, require_nestable
from studies.plan.prepare import with_design_levels
from uq import InputError
from uq.errors import first_few
from uq.limits import ANALYSES

_NAMED = 5
_FEW_ANALYSED = 8


@dataclass(frozen=True, eq=False)
class Inventory:
    """A farm's ``entries`` in the order of its cases, the ``hazards`` of its sites, and doubts."""

    entries: list[Entry]
    hazards: dict[str, uq.HazardBranches]
    notices: list[Notice]


def tank_cases(whole: Case, farm: Farm) -> tuple[Case, list[Case], Inventory]:
    """The ``whole`` study with its sites' design levels, the case of each tank, and their rows."""
    require_nestable(whole, "farm", farm.analysed_samples)
    common = draw_nested(whole, farm.analysed_samples, whole.seeds.population)
    sites = {name: _site_hazard(whole, name, farm) for name in farm.sites}

    def require_possible(tank: Tank) -> None:
        own = whole.study.with_tank(tank)
        model_of(own).require_possible(_own_inputs(own, common.response))

    source, name = whole.source, whole.key.alternative
    tables = source.alternatives[name][0] if name else source.tables
    with prefixed("farm.inventory: "):
        entries, unread = read_inventory(whole.folder, farm, tables["tank"], require_possible)
    used = {one.site: sites.get(one.site, SiteHazard(whole.hazard, whole.site)) for one in entries}
    hazards, study = {name: one.hazard for name, one in used.items()}, whole.study
    # All tanks have the same levels, so that their failures can be counted together.
    for hazard in hazards.values():
        study = with_design_levels(study, hazard, [study.loss])
    whole = replace(whole, whole=study, study=study)
    count = len(entries) * common.response.sizes["sample"] * whole.shape[1] * whole.shape[2]
    ANALYSES.require(count, "farm: with all its tanks, the study")
    notices = [*from_library(unread), *_inventory_notices(farm, entries)]
    notices += [
        notice for hazard in sites.values() for notice in hazard_notices(*hazard, whole.motions)
    ]
    cases = [_tank_case(whole, entry, common, used[entry.site]) for entry in entries]
    return whole, cases, Inventory(entries, hazards, notices)


def _site_hazard(whole: Case, name: str, farm: Farm) -> SiteHazard:
    pairs = [one for one in whole.study.correlations if not one.between[0].startswith("hazard.")]
    study = whole.study.model_copy(update={"hazard": farm.sites[name], "correlations": pairs})
    try:
        return read_hazard(study, whole.folder, whole.seeds.hazard)
    except InputError as error:
        raise InputError(f"farm.sites.{name}{str(error).removeprefix('hazard')}") from None


def _own_inputs(study: Settings, design: xr.Dataset) -> xr.Dataset:
    uncertain = {name for name, one, _ in study.numbers() if isinstance(one.value, uq.Distribution)}
    return design.drop_vars([name for name in design if name not in uncertain])


def _tank_case(whole: Case, entry: Entry, common: Nested, place: SiteHazard) -> Case:
    """Epistemic inputs are common to all tanks. The others are drawn by the tank's own name."""
    study, designs = whole.study.with_tank(entry.tank), []
    seed = whole.seeds.population + 2 * (1 + zlib.crc32(entry.id.encode()))
    with prefixed(f"farm: the tank {entry.id}: "):
        drawn = draw_nested(whole, common.response.sizes["sample"], seed)
        for own, shared in ((drawn.response, common.response), (drawn.capacity, common.capacity)):
            epistemic = {n: v for n, v in shared.items() if v.attrs["kind"] == "epistemic"}
            designs.append(_own_inputs(study, own.assign(epistemic)))
        response = designs[0] if designs[0].data_vars else designs[0].isel(sample=[0])
        model = model_of(study).prepared(whole.folder, [response], whole.motions, run_code=False)
    return replace(
        whole,
        key=whole.key._replace(tank=entry.id),
        study=study,
        model=model,
        design=Nested(response, designs[1]).design,
        analysed=response,
        hazard=place.hazard,
        site=place.site,
    )


def _inventory_notices(farm: Farm, entries: list[Entry]) -> list[Notice]:
    texts, sites = {}, ", ".join(dict.fromkeys(entry.site for entry in entries))
    if sites != entries[0].site and not farm.sites:
        texts["one_hazard"] = f"The sites {sites} all have the one hazard. See farm.sites."
    if counts := Counter(name for entry in entries for name in entry.fallbacks):
        listed = ", ".join(f"{name.replace('_', ' ')} ({n})" for name, n in counts.most_common())
        unknown = " A tank with no anchorage is unanchored." if "anchorage" in counts else ""
        unknown += " One with no roof named has the floating roof." * ("roof" in counts)
        texts["inventory_incomplete"] = (
            f"Values that the inventory lacks come from the population's [tank]: {listed}, by the "
            f"number of tanks.{unknown}"
        )
    if floating := [one.id for one in entries if one.floating and not one.tank.floating_roof]:
        texts["roofs_left_out"] = (
            f"The floating roofs of {first_few(floating, _NAMED)} are left out, and their waves "
            "are those of an open tank. To model them, describe one in [tank.floating_roof]."
        )
    if farm.analysed_samples < _FEW_ANALYSED:
        texts["few_analysed_samples"] = (
            f"{farm.analysed_samples} analysed sample(s) say little of each tank's uncertain "
            f"properties. Raise farm.analysed_samples to {_FEW_ANALYSED} or more."
        )
    return [Notice(code, "caution", text) for code, text in texts.items()]
