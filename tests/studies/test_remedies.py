"""Every option and key that a message names exists where the message is shown, and works."""

import ast
import inspect
import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import surrogates
import uq
from tests.commands import OPTION, OPTIONS, answer, refusal, tankuq
from tests.release.interface import study_keys

SOURCE = Path(uq.__file__).parents[1]
RELEASED = Path(__file__).parents[1] / "release/format_1"
KEYS = {line.split()[2] for line in study_keys() if re.fullmatch(r"\w+ study: \S+", line)}
# The commands in which each module's options can be shown. No other module may name one.
SHOWN_IN = {
    "studies/commands/cli.py": None,
    "studies/commands/demand.py": ["demand"],
    "studies/commands/demand_tables.py": ["fit", "demand"],
    "studies/commands/fit.py": ["fit"],
    "studies/commands/table_fit.py": ["fit"],
    "studies/commands/select.py": ["select"],
    "studies/commands/population.py": {"_value": "surface", "export": "export"},
    "studies/commands/study.py": {"record": "record", "validate": "validate"},
    "studies/commands/check.py": ["check"],
    "studies/models/solvers/models.py": ["run"],
    "studies/running/cluster.py": ["run"],
    "studies/results/export.py": ["export"],
}
TABLES = [
    "hazard",
    "hazard.branches",
    "farm",
    "evidence",
    "filling",
    "selection",
    "model",
    "refined",
]
# For the modules that name a setting in the reader's spelling: their commands, and study tables.
READERS = {
    "uq/tables/": (["fit", "demand", "risk", "select"], TABLES),
    "uq/motions/intensity_columns.py": (["fit", "demand", "risk"], ["hazard", "evidence"]),
    "uq/motions/readers.py": (["record", "select"], ["motions"]),
    "uq/motions/record.py": (["select"], ["motions"]),
    "uq/motions/selection/": (["select"], []),
    "uq/risk/hazard_exports.py": (["risk"], ["hazard"]),
    "uq/risk/hazard_table.py": (["risk"], ["hazard"]),
    "uq/fragility/fits/ida_curves.py": (["fit", "demand"], []),
    "uq/fragility/fits/settings.py": (["fit"], []),
    "studies/commands/demand_tables.py": (["fit", "demand"], []),
    "studies/plan/operating_log.py": ([], ["filling"]),
    "studies/plan/inventory.py": ([], ["farm"]),
    "studies/ownership.py": (["export", "select"], []),
}
AS_OPTION = {"columns": "--column", "measure": "--im", "single_motions": "--single"}
AS_KEY = {"measure": "intensity_measure", "single_motions": "components"}


def modules():
    for package in ("uq", "surrogates", "studies"):
        for file in sorted((SOURCE / package).rglob("*.py")):
            if "bundled" not in file.parts and file.name != "remedies.py":
                yield file.relative_to(SOURCE).as_posix(), ast.parse(file.read_text("utf-8"))


def messages(tree):
    """Each string that is no docstring, with the top-level definition that holds it."""
    for top in tree.body:
        docstrings = {node.value for node in ast.walk(top) if isinstance(node, ast.Expr)}
        for node in ast.walk(top):
            if isinstance(getattr(node, "value", None), str) and node not in docstrings:
                yield getattr(top, "name", ""), node.value


def test_each_option_in_a_message_is_one_of_that_commands():
    checked = 0
    for name, tree in modules():
        for owner, text in messages(tree):
            for option in OPTION.findall(text):
                commands = SHOWN_IN[name]
                if commands is None:
                    assert any(option in own for own in OPTIONS.values()), option
                    commands = [owner] if owner in OPTIONS else []
                for command in [commands[owner]] if isinstance(commands, dict) else commands:
                    assert option in OPTIONS[command], f"{name}: {command} {option}"
                    checked += 1
            assert set(re.findall(r"`tankuq (\w+)", text)) <= set(OPTIONS), text
    assert checked > 50


def test_each_setting_is_an_option_and_a_key_wherever_its_reader_runs():
    checked = 0
    for name, tree in modules():
        for node in ast.walk(tree):
            if getattr(getattr(node, "func", None), "id", "") != "setting":
                continue
            ((commands, tables),) = [
                one for start, one in READERS.items() if name.startswith(start)
            ]
            first = ast.walk(node.args[0])
            for setting in (one.value for one in first if isinstance(one, ast.Constant)):
                for command in commands:
                    assert AS_OPTION.get(setting, f"--{setting}") in OPTIONS[command], name
                for table in tables:
                    assert f"{table}.{AS_KEY.get(setting, setting)}" in KEYS, name
                checked += 1
    assert checked > 30


def test_each_study_key_and_python_name_in_a_message_exists():
    tables = "|".join({key.partition(".")[0] for key in KEYS if "." in key} - {"limit_states"})
    pages = [
        (str(file), file.read_text("utf-8")) for file in SOURCE.glob("studies/report/**/*.html")
    ]
    texts = [(name, re.sub(r"{[{%#].*?[}%#]}", " ", text, flags=re.S)) for name, text in pages]
    texts += [(n, text) for n, tree in modules() for _, text in messages(tree) if " " in text]
    named = {
        (name, re.sub(r"\.(\d+|NAME)\b", "", key))
        for name, text in texts
        for key in re.findall(rf"(?<![\w./`-])(?:{tables})(?:\.\w+)+(?![\w(])", text)
    }
    assert len(named) > 30
    assert {one for one in named if one[1] not in KEYS} == set()
    for package in (uq, surrogates):
        pattern = rf"\b{package.__name__}\.(\w+)"
        assert {one for _, t in texts for one in re.findall(pattern, t)} <= set(package.__all__)


def test_each_argument_that_the_library_says_to_change_is_one():
    callables = [getattr(one, name) for one in (uq, surrogates) for name in one.__all__]
    signatures = [one for one in callables if callable(one) and not _is_error(one)]
    known = {name for one in signatures for name in inspect.signature(one).parameters}
    advice = r"\b(?:[Rr]aise|[Ll]ower|[Ss]et|widen) ([a-z]+_[a-z_]+|step|n)\b(?!\.\w)"
    texts = [t for name, tree in modules() for _, t in messages(tree) if name[:7] != "studies"]
    named = {name for text in texts for name in re.findall(advice, text)}
    assert len(named) > 4
    assert named <= known


def _is_error(value):
    return inspect.isclass(value) and issubclass(value, Exception)


def suggested(message):
    """The options after "as in", which end with the sentence."""
    return shlex.split(re.search(r"as in (--.*?)\.(?: [A-Z]|$)", message, re.M)[1])


HAZARD = [["im", "annual_rate"], [0.1, 0.01], [0.4, 0.001]]
SPECTRUM = [["period", "median", "sigma"], *([t, 0.3 / (1 + t), 0.6] for t in (0, 0.05, 1, 5))]
DEMANDS = [["im", "demand"], [0.1, 1], [0.2, 3], [0.3, 2.5], [0.4, 5], [0.5, 4]]
RISK = ["risk", "--median", 0.3, "--beta", 0.4, "--hazard"]
SELECT = ["select", "far-field", "--level", 0.3, "--periods", "0.1,2", "--im", "Sa(1 s)"]


@pytest.mark.parametrize(
    ("command", "content"),
    [
        (RISK, {"A": HAZARD, "B": HAZARD}),
        (RISK, "im,probability\n0.1,0.5\n0.4,0.1"),
        (RISK, "im,annual_rate\n98,0.01\n392,0.001"),
        (RISK, "PGA,Sa(1 s),annual_rate\n0.1,0.2,0.01\n0.4,0.5,0.001"),
        (RISK, "im,annual_rate,return_period\n0.1,0.01,100\n0.4,0.001,1000"),
        (["fit", "--method", "mle", "--capacity", 3], {"My data": DEMANDS, "B": DEMANDS}),
        (["fit", "--method", "mle"], "im,n,failures,demand\n0.2,30,2,1\n0.4,30,14,2"),
        (["demand"], {"A": DEMANDS, "B": DEMANDS}),
        ([*SELECT, "--count", 3, "--spectrum"], {"A": SPECTRUM, "B": SPECTRUM}),
    ],
    ids=range(9),
)
def test_a_commands_remedy_works_as_it_is_printed(write, command, content):
    path = write(content)
    tankuq(*command, path, *suggested(refusal(*command, path)))


def test_select_takes_the_units_and_the_step_that_it_asks_for(write):
    for seed in range(4):
        values = np.random.default_rng(seed).normal(0, 0.05, 200)
        folder = write("\n".join(map(str, values)) + "\n", f"pool/{seed}.txt").parent
    command = [
        "select",
        folder,
        "--level",
        0.2,
        "--ground",
        "C",
        "--periods",
        "0.1,1",
        "--count",
        3,
    ]
    assert "Give --units" in refusal(*command)
    assert "with --dt" in refusal(*command, "--units", "g")
    assert len(answer(*command, "--units", "g", "--dt", 0.02)["records"]) == 3


@pytest.mark.parametrize(
    ("kind", "file", "content"),
    [
        ("plain", "hazard.csv", {"A": HAZARD, "B": HAZARD}),
        ("plain", "hazard.csv", "im,annual_rate\n98,0.01\n392,0.001"),
        ("farm", "inventory.csv", "id,diameter\nT-1,30\nT-2,20"),
        ("farm", "inventory.csv", "id,diametre [m]\nT-1,30\nT-2,20"),
        ("farm", "evidence.csv", "tank,PGA,failures\nT-1,600,0"),
        ("farm", "evidence.csv", dict.fromkeys("AB", (("tank", "im", "failures"), ("T-1", 1, 0)))),
        ("filling", "log.csv", "date,fill\n01/02/2024,0.7\n03/02/2024,0.8"),
        ("filling", "log.csv", "Tag,fill\n2024-01-01,0.7\n2024-01-02,0.8"),
    ],
    ids=range(8),
)
def test_a_studys_remedy_works_as_it_is_printed(write, tmp_path, kind, file, content):
    shutil.copytree(RELEASED / kind, tmp_path, dirs_exist_ok=True)
    write(content, file).replace(tmp_path / file)
    pattern = r'\b(hazard|farm|evidence|filling)\.([\w.]+ = "[^"]*")'
    table, line = re.search(pattern, refusal("check", tmp_path)).groups()
    text = (study := tmp_path / "study.toml").read_text("utf-8")
    study.write_text(text.replace(f"[{table}]\n", f"[{table}]\n{line}\n"), "utf-8")
    assert json.loads(tankuq("check", tmp_path, "--json").stdout)["analyses"]
