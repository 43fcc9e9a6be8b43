"""Calling the command line in the test's own process."""

import json
import re

import typer
from typer.testing import CliRunner

from studies.commands.cli import app

OPTION = re.compile(r"(?<![\w-])--[a-z][a-z0-9-]*")
OPTIONS = {
    name: {"--help", *(spelling for one in command.params for spelling in one.opts)}
    for name, command in typer.main.get_command(app).commands.items()
}


def tankuq(*arguments, status=0):
    """Every option that its output names must be one of that command's."""
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    assert set(OPTION.findall(done.output)) <= OPTIONS[arguments[0]], done.output
    return done


def answer(*arguments):
    return json.loads(tankuq(*arguments, "--json").stdout)


def refusal(*arguments):
    return tankuq(*arguments, status=2).stderr
