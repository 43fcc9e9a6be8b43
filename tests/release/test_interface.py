"""A program written against a release keeps working. Adding passes, and removing fails."""

from pathlib import Path

import pytest

import uq
from studies.commands.cli import app
from studies.file.numbers import _FAMILIES
from studies.file.population_section import Farm
from tests.release.command_keys import command_keys
from tests.release.interface import broken, json_keys, promises
from uq.risk.integral import Risk

RELEASED = set(Path(__file__).with_name("interface.txt").read_text("utf-8").splitlines())


def test_every_released_name_argument_flag_and_key_is_still_there():
    assert broken(RELEASED, promises()) == []


def test_every_command_still_gives_its_keys(tmp_path):
    released = Path(__file__).with_name("command_keys.txt").read_text("utf-8").splitlines()
    assert set(released) - set(command_keys(tmp_path)) == set()


def second(radius, depth, mode=2): ...
def swapped(depth, radius, mode=1): ...
def shorter(radius, depth): ...
def stricter(radius, depth, mode): ...
def longer(radius, depth, mode=1, *, shape="round"): ...
def mute_list(): ...


def without_key(patch):
    patch.delitem(Farm.model_fields, "sheet")


def with_required_key(patch):
    patch.setitem(Farm.model_fields, "owner", Farm.model_fields["inventory"])


def without_flag(patch):
    patch.setattr(
        next(one for one in app.registered_commands if one.name == "list"), "callback", mute_list
    )


@pytest.mark.parametrize(
    ("change", "line"),
    [
        (lambda p: p.setattr(uq, "__all__", uq.__all__[1:]), "uq.GRAVITY"),
        (lambda p: p.setattr(uq, "sloshing_period", shorter), "uq.sloshing_period takes mode="),
        (lambda p: p.setattr(uq, "sloshing_period", stricter), "uq.sloshing_period requires mode"),
        (
            lambda p: p.setattr(uq, "sloshing_period", swapped),
            "uq.sloshing_period takes radius as argument 1",
        ),
        (
            lambda p: p.setattr(uq, "sloshing_period", second),
            "uq.sloshing_period has the default mode=1",
        ),
        (lambda p: p.delitem(_FAMILIES, "gumbel"), "study has the distribution gumbel"),
        (lambda p: p.delattr(uq.Record, "pga"), "uq.Record.pga"),
        (lambda p: p.delattr(Risk, "warnings"), "uq.annual_risk().warnings"),
        (
            lambda p: p.setattr(app, "registered_commands", app.registered_commands[1:]),
            "tankuq run",
        ),
        (without_flag, "tankuq list takes --json"),
        (without_key, "tank study: farm.sheet"),
        (with_required_key, "tank study: farm requires owner"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_break_of_each_kind_is_caught(monkeypatch, change, line):
    change(monkeypatch)
    assert line in broken(RELEASED, promises())


def test_an_addition_is_no_break(monkeypatch):
    monkeypatch.setattr(uq, "sloshing_period", longer)
    monkeypatch.setattr(uq, "novelty", stricter, raising=False)
    monkeypatch.setattr(uq, "__all__", [*uq.__all__, "novelty"])
    assert broken(RELEASED, promises()) == []


def test_keys_are_found_inside_lists():
    assert json_keys({"a": [{"b": 1}, {"c": None}]}) == {".a", ".a[].b", ".a[].c"}
