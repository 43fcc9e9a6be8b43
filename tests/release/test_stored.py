"""What release d0571ae stored still opens, and its study files still give its answers.

Each folder in format_1 was written by that commit, and must never be written again. The reports
were left out for their size, and figures.txt names their figures.
"""

import io
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import studies
import surrogates
from studies.commands.cli import app
from studies.report.page import render
from tests.release.interface import json_keys
from uq.tables.writing import csv_text

STORED = Path(__file__).parent / "format_1"
KINDS = [
    "active",
    "alternatives",
    "farm",
    "filling",
    "function",
    "plain",
    "solver",
    "stripes",
    "surface",
]
every_kind = pytest.mark.parametrize("kind", KINDS)


def tankuq(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)))
    assert done.exit_code == 0, done.output
    return done.stdout


def stored_summary(kind):
    return json.loads((STORED / kind / "results/summary.json").read_text("utf-8"))


def stored_arrays(kind):
    with xr.open_datatree(STORED / kind / "results/results.nc", engine="h5netcdf") as tree:
        return tree.load()


def assert_holds(present, released):
    """Keys may be added, at any depth."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert_holds(present[key], value)
    elif isinstance(released, list):
        for own, value in zip(present, released, strict=True):
            assert_holds(own, value)
    else:
        assert present == released


def assert_same_columns(present, released):
    pd.testing.assert_frame_equal(present[released.columns], released, rtol=1e-4)


@every_kind
def test_results_open_whole(kind):
    results = studies.load(STORED / kind / "results")
    assert_holds(results.summary, stored_summary(kind))
    for group in stored_arrays(kind).subtree:
        for name, values in group.to_dataset().variables.items():
            xr.testing.assert_identical(results.data[group.path][name].variable, values)
    assert results.data.attrs["study"] == (STORED / kind / "study.toml").read_text("utf-8")


@every_kind
def test_results_give_their_tables(kind):
    tables = studies.load(STORED / kind / "results").tables
    files = list((STORED / kind / "results/tables").iterdir())
    assert len(files) > 5
    for file in files:
        written = pd.read_csv(io.StringIO(csv_text(tables[file.stem])))
        assert_same_columns(written, pd.read_csv(file))


@every_kind
def test_results_give_their_report_with_its_figures(kind):
    results = studies.load(STORED / kind / "results")
    figures = (STORED / kind / "figures.txt").read_text("utf-8").split()
    assert set(figures) <= set(results.figures)
    assert results.figure(figures[0]).axes
    page = render(results)
    assert stored_summary(kind)["title"] in page
    assert page.count("<img") >= len(figures)


@every_kind
def test_results_give_their_exports(kind, tmp_path):
    folder = STORED / kind / "results"
    for form in ("probit", "pelicun", "openquake"):
        tankuq("export", folder, "--format", form, "--out", tmp_path / form)
    for form in ("probit", "pelicun"):
        assert_same_columns(pd.read_csv(tmp_path / form), pd.read_csv(folder / f"{form}.csv"))
    for name in set(pd.read_csv(folder / "probit.csv")["id"]):
        assert f'id="{name}"' in (tmp_path / "openquake").read_text("utf-8")


def test_saved_surfaces_give_the_curves_that_they_gave():
    released = json.loads((STORED / "surface/prediction.json").read_text("utf-8"))
    folder = STORED / "surface/results"
    found = json.loads(tankuq("surface", folder, "--at", "tank.fill=0.7", "--json"))
    assert json_keys(released) <= json_keys(found)
    tables = [pd.DataFrame(one["curves"]) for one in (found, released)]
    pd.testing.assert_frame_equal(tables[0][tables[1].columns], tables[1], rtol=0.01)
    assert len(surrogates.FragilitySurface.load_all(folder / "surfaces.json")) == 4


@every_kind
def test_study_files_are_valid_and_ask_for_the_same_analyses(kind):
    found, released = json.loads(tankuq("check", STORED / kind, "--json")), stored_summary(kind)
    assert [found[key] for key in ("title", "samples", "records")] == [
        released[key] for key in ("title", "samples", "records")
    ]


@pytest.mark.slow
@every_kind
def test_study_files_give_the_released_keys_and_capacities(kind, tmp_path):
    folder = Path(shutil.copytree(STORED / kind, tmp_path / kind))
    results = studies.run(folder, out=folder / "results")
    assert json_keys(stored_summary(kind)) - json_keys(results.summary) == set()
    compared = 0
    for group in stored_arrays(kind).subtree:
        assert set(group.variables) <= set(results.data[group.path].variables)
        # What active learning runs next turns on the last digits, so it is held to its design.
        if group.name in (("design",) if kind == "active" else ("capacities", "stripes")):
            for name, values in group.data_vars.items():
                # Uplift is chaotic, so a few curves differ on another processor.
                alike = np.isclose(results.data[group.path][name], values, rtol=0.01)
                assert alike.mean() > 0.9
                compared += 1
    assert compared
