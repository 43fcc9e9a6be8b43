"""What ``tankuq select`` does and prints."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import matplotlib as mpl
import typer
from pydantic import ValidationError

import uq
from studies.commands.printing import print_json, print_table, warn
from studies.file.reader import message
from studies.file.selection_section import Selection
from studies.ownership import write_outputs
from studies.plan.selection import match_arrays, match_entry, target_maker
from studies.report.sections.records import match_figure
from studies.report.style import STYLE, svg
from uq import InputError
from uq.motions.folder import RecordFolder
from uq.motions.p695 import SETS
from uq.motions.selection.disaggregation import DISAGGREGATION_ROLES
from uq.motions.selection.ground_models import SPECTRUM_ROLES
from uq.remedies import as_options
from uq.tables.decimals import is_number
from uq.tables.writing import csv_text

_UNITS = {"distance": "km", "vs30": "m/s", "lowest_usable_frequency": "Hz"}
_OPTIONS = {"columns": "--column", "periods.from": "--periods", "periods.to": "--periods"}
_HEADERS = {key: f"{key.replace('_', ' ')} [{unit}]" for key, unit in _UNITS.items()}


@dataclass(frozen=True)
class Pool:
    """The candidates' file, folder or set by ``name``, with the options for reading it."""

    name: str
    dt: float | None
    units: str | None
    sheet: str | None
    columns: dict[str, str]

    @property
    def is_flatfile(self) -> bool:
        """Whether it is no folder of records, and no bundled set."""
        path = Path(self.name)
        return not path.is_dir() and (self.name not in SETS or path.exists())

    def shared_with_target(self, target_sheet: str | None) -> tuple["Pool", dict[str, Any]]:
        """The pool with its own options, and the keys that are for the target's file."""
        roles = {*SPECTRUM_ROLES, *DISAGGREGATION_ROLES} if self.is_flatfile else set(self.columns)
        own = {role: name for role, name in self.columns.items() if role not in roles}
        keys = {
            "sheet": target_sheet or (None if self.is_flatfile else self.sheet),
            "columns": {role: name for role, name in self.columns.items() if role in roles} or None,
        }
        return replace(self, columns=own), keys


def selection_keys(given: dict[str, Any], periods: str, limits: dict[str, str]) -> Selection:
    """The options, as the keys of a study's ``[selection]``."""
    own = {key: value for key, value in given.items() if value is not None}
    if len(ends := _numbers("--periods", periods, "s")) != 2:
        raise InputError("--periods: give the shortest and the longest to match, such as 0.1,3.")
    keys: dict[str, Any] = {"periods": dict(zip(("from", "to"), ends, strict=True)), "limits": {}}
    for key, value in own.items():
        value = f"{value} {_UNITS[key]}" if key in _UNITS else value
        table = {"magnitude": "scenario", "distance": "scenario", "ground": "code", "type": "code"}
        (keys.setdefault(table[key], {}) if key in table else keys)[key] = value
    for name, text in limits.items():
        values = _numbers(f"--limit {name}", text, _UNITS.get(name, ""))
        keys["limits"][name] = (
            int(text)
            if name == "per_event" and text.isdecimal()
            else values[0]
            if len(values) == 1
            else values
        )
    try:
        return Selection.model_validate(keys)
    except ValidationError as error:
        text = message(error.errors()[0]).removeprefix(": ")
        if "just one target" in text:
            raise InputError(
                "give just one target: --magnitude with --distance, --disaggregation, --spectrum "
                "or --ground."
            ) from None
        place, _, cause = text.split(" Add it;")[0].partition(": ")
        option = _OPTIONS.get(place) or f"--{place.rpartition('.')[2]}"
        option = f"--limit {place.split('.')[1]}" if place.startswith("limits.") else option
        raise InputError(f"{option}: {cause}") from None


def select(
    pool: Pool,
    keys: Selection,
    im: str | None,
    level: float,
    single: bool,
    seed: int,
    out: Path | None,
    as_json: bool,
) -> None:
    if im is None and not keys.code:
        raise InputError('--im: missing. Name the measure that is at --level, such as "Sa(1 s)".')
    with as_options(sheet="--target-sheet" if pool.is_flatfile else "--sheet"):
        target = target_maker(keys, Path(), uq.IntensityMeasure(im) if im else None)(level)
    candidates, notices = _candidates(pool, single)
    found = uq.select_records(
        candidates, target, count=keys.count, limits=keys.limits.limits, seed=seed
    )
    warnings, arrays = [*notices, *found.warnings], match_arrays(found)
    spectra = arrays.drop_vars("spectra").to_dataframe().reset_index()
    warn(warnings)
    if out:
        _write(out, found, spectra)
    records, spectrum = (json.loads(t.to_json(orient="records")) for t in (found.records, spectra))
    if as_json:
        whole = {"records": records, "spectrum": spectrum, "pool": found.pool}
        return print_json(match_entry(found) | whole | {"warnings": warnings})
    shown = [key for key in found.records if key != "files"]
    print_table([_HEADERS.get(key, key) for key in shown], [map(r.get, shown) for r in records])
    typer.echo(f"\nCandidates: {'; '.join(f'{n:,} {step}' for step, n in found.pool.items())}.")
    scatter = (
        "" if found.sigma_error is None else f", and in the dispersion {found.sigma_error:.3f}"
    )
    typer.echo(f"The largest error in the spectrum is {found.spectrum_error:.1%}{scatter}.")
    typer.echo(
        f"Wrote the records and the match to {out}." if out else "To plot it, give --out DIR."
    )


def _numbers(option: str, text: str, unit: str) -> list[Any]:
    parts = [part.strip() for part in text.split(",")]
    if not all(map(is_number, parts)):
        raise InputError(f"{option}: {text!r} is not one number, or two with a comma between.")
    return [f"{part} {unit}" if unit else float(part) for part in parts]


def _candidates(pool: Pool, single: bool) -> tuple[uq.Candidates, tuple[str, ...]]:
    if Path(pool.name).is_dir():
        found = uq.read_folder(pool.name, dt=pool.dt, units=pool.units)
    elif pool.dt is not None or pool.units:
        raise InputError("--dt and --units are for a folder of records. Leave them out.")
    elif not pool.is_flatfile:
        found = RecordFolder(uq.p695_records(pool.name), ())
    elif single:
        raise InputError("--single: a flatfile's candidates are whole recordings. Leave it out.")
    else:
        return uq.read_flatfile(pool.name, sheet=pool.sheet, columns=pool.columns), ()
    notices = found.notices
    if not single and len({one.recording for one in found.records}) == len(found.records):
        single, notices = True, (*notices, "No recording has a pair, so components are selected.")
    motions = (uq.single_motions if single else uq.paired_motions)(found.records)
    return uq.Candidates.from_motions(motions), notices


def _write(out: Path, found: uq.Selection, spectra: Any) -> None:
    in_g = {"period": "period [s]", "target": "target [g]", "spectrum": "spectrum [g]"}
    files = {
        out / f"{name}.csv": (csv_text(table.rename(columns=_HEADERS | in_g)).encode(), start)
        for name, table, start in (
            ("selected", found.records, r"name,event,magnitude,distance \[km\]"),
            ("match", spectra, r"period \[s\],target \[g\]"),
        )
    }
    with mpl.rc_context(STYLE):
        files[out / "match.svg"] = svg(match_figure([("", match_arrays(found))])), r"<\?xml.*<svg"
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{out}: cannot be written ({error.strerror}).") from None
    write_outputs(files, out / ".tankuq-selection.sha256")
