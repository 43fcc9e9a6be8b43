"""A farm's inventory: each row replaces some keys of the study's ``[tank]``."""

import copy
import difflib
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from studies.file.population_section import Farm
from studies.file.reader import message
from studies.file.tank_section import Tank
from uq import InputError
from uq.errors import first_few, suggestion
from uq.remedies import as_keys, setting
from uq.tables.columns import Columns, Role, read_columns
from uq.tables.files import Row
from uq.tables.headers import BRACKETS, split_header
from uq.tables.table import Table

ONE_SITE = "site"

# Each column of numbers: the key of [tank] that it gives, and its SI unit.
_NUMBERS = {
    "diameter": ("radius", "m"),
    "radius": ("radius", "m"),
    "height": ("height", "m"),
    "base_thickness": ("base.thickness", "m"),
    "fill": ("fill", ""),
    "density": ("liquid.density", "kg/m^3"),
    "roof_mass": ("roof.mass", "kg"),
    "yield_strength": ("steel.yield_strength", "Pa"),
    "friction": ("base.friction", ""),
    "anchors": ("base.anchors.count", ""),
    "anchor_diameter": ("base.anchors.diameter", "m"),
}
_WORDS = ("id", "site", "class", "anchorage", "roof", "product")
_COURSE = re.compile(r"course_?([1-9]\d?)")
_ROLES = {
    "id": Role(usual=(r"tank(_?(id|no\.?|number|name|tag))?",), label=True),
    **{name: Role(label=True) for name in _WORDS if name != "id"},
    "notes": Role(label=True),
    **{n: Role(unit=u, needs_unit=bool(u), adds_up=True) for n, (_, u) in _NUMBERS.items()},
    **{
        f"course_{number}": Role(usual=(f"course{number}",), unit="m", needs_unit=True)
        for number in range(1, 100)
    },
}
_MISSING = ("", "-", "?", "n/a", "na", "unknown")
_CHOICES = {"anchorage": ("unanchored", "anchored"), "roof": ("fixed", "open", "floating")}


@dataclass(frozen=True, eq=False, kw_only=True)
class Entry:
    """One row. ``fallbacks`` names what it left to the study's ``[tank]``."""

    id: str
    site: str
    tank_class: str
    floating: bool
    tank: Tank
    fallbacks: tuple[str, ...]


def read_inventory(
    folder: Path, farm: Farm, template: dict[str, Any], require_possible: Callable[[Tank], object]
) -> tuple[list[Entry], list[str]]:
    """The rows, and notices on what was not read. One error lists every fault."""
    with as_keys("farm"):
        found = read_columns(folder / farm.inventory, _ROLES, **farm.layout)
        table, columns, notices = found.table, _columns(found), []
    for name in set(columns) & {"id", "site", "class"}:
        table.check_labels(columns[name][0])
    entries, seen, weighed = [], dict[str, int](), list[str]()
    for row in table.rows:
        reader = _RowReader(table, columns, row, farm)
        name = reader.text("id")
        if "id" in columns and not name:
            reader.fault("id", "empty. Give each tank a name.")
        elif name and seen.setdefault(name, row[0]) != row[0]:
            reader.fault("id", f"{name} is in row {seen[name]} too. Give each tank its own.")
        if entry := reader.entry(template, require_possible):
            entries.append(entry)
            weighed += [name] * bool(entry.floating and reader.text("roof_mass"))
    if weighed:
        notices.append(
            f"The roof mass of {first_few(weighed, 5)} is not used: a floating roof rests on the "
            "liquid, and not on the wall."
        )
    if not table.rows:
        table.fault(table.top, None, "there is a header, but no tank.")
    return entries, [*found.finish(every=True, remarks=found.matches("notes")), *notices]


def _columns(found: Columns) -> dict[str, tuple[int, float]]:
    """Each known column's index, and its factor to SI."""
    table, columns = found.table, dict[str, tuple[int, float]]()
    for role in _ROLES:
        if role != "notes" and (index := found.find(role)) is not None:
            columns[role] = index, found.factor(role)
    for index in set(found.unread()) - set(found.matches("notes")):
        name, unit = split_header(header := table.header[index])
        free = [role for role in (*_NUMBERS, *_WORDS, "course_1") if role not in found.mapped]
        if name in found.mapped:
            continue
        if near := difflib.get_close_matches(name, free, 1, 0.8):
            remedy = setting("columns", header, entry=near[0])
            text = f"unknown column. If it is {near[0]}, give {remedy}. If not, rename it."
            table.fault(table.top, index, text)
        elif unit and BRACKETS.search(header):
            table.fault(
                table.top,
                index,
                f"unknown quantity. Remove it, or name it in {setting('columns')} as one of "
                f"{', '.join(_NUMBERS)}, course_1, course_2, ...",
            )
    if "id" not in columns:
        missing = str(found.missing("column id", "id"))
        table.fault(table.top, None, missing.removeprefix(f"{table.path}: "))
    if {"diameter", "radius"} <= set(columns):
        table.fault(table.top, None, "there are both diameter and radius. Keep one.")
    return columns


@dataclass
class _RowReader:
    table: Table
    columns: dict[str, tuple[int, float]]
    row: Row
    farm: Farm

    def text(self, name: str) -> str:
        found = self.row[1][self.columns[name][0]] if name in self.columns else ""
        # A tank or a site may well be named NA.
        named = name in ("id", "site", "class") and found == "NA"
        return "" if found.lower() in _MISSING and not named else found

    def fault(self, name: str | None, text: str) -> None:
        index = self.columns[name][0] if name in self.columns else None
        self.table.fault(self.row[0], index, text)

    def entry(
        self, template: dict[str, Any], require_possible: Callable[[Tank], object]
    ) -> Entry | None:
        raw, site = copy.deepcopy(template), self._site()
        anchorage, roof = (self._choice(name) for name in _CHOICES)
        self._sources: dict[str, str] = {}
        self._fit_base(raw, anchorage == "anchored")
        self._fill_in(raw, roof)
        try:
            tank = Tank.model_validate(raw)
            require_possible(tank)
        except ValidationError as error:
            for one in error.errors():
                self._blame(message(one))
            return None
        except InputError as error:
            self._blame(str(error).removeprefix("tank."))
            return None
        used = {name for name, _, _ in tank.numbers()} | {"courses"}
        used |= {"base.anchors.count"} if tank.base.anchors else set()
        wanted = {key: name for name, (key, _) in _NUMBERS.items()} | {"courses": "courses"}
        left = [name for key, name in wanted.items() if key in used and key not in self._sources]
        left += ["roof"] * bool(tank.floating_roof and not roof)
        return Entry(
            id=self.text("id"),
            site=site,
            tank_class=self.text("class") or anchorage or "unanchored",
            floating=roof == "floating",
            tank=tank,
            fallbacks=(*left, *["anchorage"] * (not anchorage)),
        )

    def _blame(self, text: str) -> None:
        key, _, cause = text.partition(": ")
        name = self._sources.get(key) or next((n for n in _NUMBERS if _NUMBERS[n][0] == key), "")
        self.fault(name, cause if self.text(name) else text)

    def _site(self) -> str:
        site, sites = self.text("site"), self.farm.sites
        if not site and ("site" in self.columns or sites):
            self.fault("site", "its site is missing. Tanks at one site share their earthquakes.")
        elif sites and site not in sites:
            self.fault("site", f"{site!r} is not in farm.sites. {suggestion(site, sites)}")
        return site or ONE_SITE

    def _choice(self, name: str) -> str:
        if (word := self.text(name).lower()) and word not in _CHOICES[name]:
            self.fault(name, f"{word!r} is unknown. Use {' or '.join(_CHOICES[name])}.")
        return word

    def _number(self, name: str) -> float | None:
        """In SI. A faulty cell gives None, so that the rest of the row is still checked."""
        if not (text := self.text(name)):
            return None
        index, factor = self.columns[name]
        if name == "fill":
            value = self.table.fraction(self.row, index, factor)
        else:
            value = self.table.number(self.row, index) * factor
        if name == "fill" and factor < 1 and 0 < value <= 0.01 and not text.endswith("%"):
            self.fault(name, f"{text} is read as {text}%. For a fraction, head the column [-].")
        if value < 0:
            self.fault(name, f"{text} is below 0.")
        return value if value >= 0 else None

    def _fit_base(self, raw: dict[str, Any], anchored: bool) -> None:
        """Anchors hold the base in place. Where it cannot lift, they fix it."""
        base = raw["base"]
        for name in ("friction",) if anchored else ("anchors", "anchor_diameter"):
            if self.text(name) and not (name == "anchors" and self.text(name) == "0"):
                self.fault(name, f"the tank is {'' if anchored else 'not '}anchored. Clear one.")
        base.pop("friction" if anchored else "anchors", None)
        if anchored and base.get("support", "rocking") != "rocking":
            base["support"] = "fixed"
        elif anchored and "anchors" not in base:
            self.fault("anchorage", "the study has no [tank.base.anchors] to complete it. Add one.")
        elif not anchored and base.get("support") == "fixed":
            self.fault("anchorage", "the study's base is fixed, so every tank must be anchored.")

    def _fill_in(self, raw: dict[str, Any], roof: str) -> None:
        def put(name: str, key: str, value: object) -> None:
            *tables, last = key.split(".")
            place = raw
            for table in tables:
                place = place.setdefault(table, {})
            place[last], self._sources[key] = value, name

        if (product := self.text("product")) and not self.text("density"):
            known = {name.lower(): density for name, density in self.farm.products.items()}
            if product.lower() in known:
                put("product", "liquid.density", known[product.lower()].text)
            else:
                remedy = suggestion(product, known) if known else "Add it there."
                self.fault("product", f"{product!r} has no density in farm.products. {remedy}")
        if roof in ("open", "fixed"):
            raw.pop("floating_roof", None)
        elif "floating_roof" in raw:
            raw.pop("sloshing_modes", None)
        if roof in ("open", "floating"):
            put("roof", "roof.mass", "0 kg")
        for name, (key, unit) in _NUMBERS.items():
            if (value := self._number(name)) is None or (
                name == "roof_mass" and roof == "floating"
            ):
                continue
            if name.startswith("anchor") and "anchors" not in raw["base"]:
                if raw["base"].get("support") == "fixed":
                    self.fault(name, "the study's base cannot lift, so bolts are not modelled.")
            elif name == "anchors":
                put(name, key, int(value) if value.is_integer() else value)
            else:
                put(name, key, f"{value / (2 if name == 'diameter' else 1):.12g} {unit}".strip())
        given = [int(name[7:]) for name in self.columns if _COURSE.match(name) and self.text(name)]
        names = [f"course_{number}" for number in range(1, max(given, default=0) + 1)]
        for name in (name for name in names if not self.text(name)):
            self.fault(name, f"{name} is missing, though a higher course is given. Fill it in.")
        for name, (index, _) in self.columns.items():
            unsure = self.row[1][index].lower() in ("?", "unknown")
            if names and _COURSE.match(name) and name not in names and unsure:
                self.fault(name, "give every course or none, since they share the wall's height.")
        if names and None not in (found := [self._number(name) for name in names]):
            put("", "courses", [{"thickness": f"{value:.12g} m"} for value in found])
            self._sources |= {f"courses.{i}.thickness": name for i, name in enumerate(names, 1)}
