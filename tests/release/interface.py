"""What a program may rely on, as one line for each promise.

`python -m tests.release.interface` prints the lines of the installed version. At a release, add
them to interface.txt.
"""

import dataclasses
import dis
import functools
import inspect
import typing

import typer

import studies
import surrogates
import uq
from studies.commands.cli import app
from studies.file.catalogue import bundled_studies
from studies.file.model_study import ModelSettings
from studies.file.numbers import _FAMILIES
from studies.file.section import Section
from studies.file.tank_study import TankSettings
from uq.tanks.limit_states import LIMIT_STATES

PACKAGES = (uq, surrogates, studies)
OPERATORS = ("__call__", "__getitem__", "__iter__", "__len__")
REQUIRES = " requires "


def promises():
    """Every line that holds for the installed version."""
    return {*python_names(), *commands(), *study_keys()}


def broken(released, present):
    """The released lines that are gone, and the demands that the release did not make."""
    gone = {line for line in released - present if REQUIRES not in line}
    added = {line for line in present - released if REQUIRES in line}
    return sorted(gone | {line for line in added if line.partition(REQUIRES)[0] in released})


def python_names():
    public = {
        f"{package.__name__}.{name}": getattr(package, name)
        for package in PACKAGES
        for name in package.__all__
    }
    classes = {value for value in public.values() if inspect.isclass(value)}
    for name, value in public.items():
        yield name
        if inspect.isclass(value):
            yield from _arguments(name, value)
            yield from _attributes(name, value, classes)
            errors = (base for base in value.__mro__[1:] if issubclass(base, Exception))
            yield from (f"{name} is a {base.__name__}" for base in errors)
        elif callable(value):
            yield from _arguments(name, value)
            yield from _returned(f"{name}()", value, classes)


def _arguments(name, function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return
    for position, one in enumerate((p for p in parameters if p.name != "self"), 1):
        if one.kind in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD):
            yield f"{name} takes {one.name} as argument {position}"
        if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY):
            yield f"{name} takes {one.name}="
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            yield f"{name} takes any {one.kind.description} arguments"
        elif one.default is one.empty:
            yield f"{name}{REQUIRES}{one.name}"
        elif isinstance(one.default, str | int | float):
            yield f"{name} has the default {one.name}={one.default!r}"


def _attributes(name, owner, known):
    """A class that has no public name is known by the way to it, so that it may be renamed."""
    ours = [base for base in owner.__mro__ if _is_ours(base)]
    fields = {one.name: one.type for one in getattr(owner, "__dataclass_fields__", {}).values()}
    assigned = {
        attribute
        for base in ours
        if "__init__" in vars(base) and not dataclasses.is_dataclass(base)
        for attribute in _assigned_in(base.__init__)
    }
    declared = {key for base in ours for key in (*vars(base), *inspect.get_annotations(base))}
    for attribute in {*fields, *assigned, *declared}:
        if attribute.startswith("_") and attribute not in OPERATORS:
            continue
        yield (path := f"{name}.{attribute}")
        member = getattr(owner, attribute, None)
        if attribute in fields:
            yield from _inside(path, fields[attribute], known)
        elif isinstance(member, property):
            yield from _returned(path, member.fget, known)
        elif isinstance(member, functools.cached_property):
            yield from _returned(path, member.func, known)
        elif inspect.isroutine(member):
            yield from _arguments(path, member)
            yield from _returned(f"{path}()", member, known)


def _assigned_in(function):
    return {one.argval for one in dis.get_instructions(function) if one.opname == "STORE_ATTR"}


def _returned(name, function, known):
    annotation = getattr(function, "__annotations__", {}).get("return")
    if isinstance(annotation, str):
        annotation = inspect.unwrap(function).__globals__.get(annotation)
    yield from _inside(name, annotation, known)


def _inside(name, annotation, known):
    for kind in _leaves(annotation):
        if inspect.isclass(kind) and _is_ours(kind) and kind not in known:
            yield from _attributes(name, kind, known | {kind})


def _is_ours(kind):
    return kind.__module__.partition(".")[0] in {package.__name__ for package in PACKAGES}


def _leaves(annotation):
    """The types and the literal values that an annotation is made of."""
    arguments = typing.get_args(annotation)
    if typing.get_origin(annotation) is typing.Annotated:
        arguments = arguments[:1]
    if typing.get_origin(annotation) is dict:
        arguments = arguments[1:]
    return [leaf for one in arguments for leaf in _leaves(one)] if arguments else [annotation]


def commands():
    yield from (f"tankuq has the study {name}" for name in bundled_studies())
    for name, command in typer.main.get_command(app).commands.items():
        yield (name := f"tankuq {name}")
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        for one in command.params:
            spellings = [f"argument {arguments.index(one) + 1}"] if one in arguments else one.opts
            value = "" if one in arguments or one.is_flag else " VALUE"
            yield from (f"{name} takes {spelling}{value}" for spelling in spellings)
            if one.required:
                yield f"{name}{REQUIRES}{spellings[0]}"
            elif isinstance(one.default, str | int | float):
                yield f"{name} has the default {spellings[0]} {one.default}"


def study_keys():
    yield from (f"tank study has the limit state {name}" for name in LIMIT_STATES)
    yield from (f"study has the distribution {name}" for name in _FAMILIES)
    yield from _keys("tank study:", TankSettings)
    yield from _keys("model study:", ModelSettings)


def _keys(table, section):
    yield table
    for key, field in section.model_fields.items():
        yield (path := f"{table}{' ' if table.endswith(':') else '.'}{key}")
        if field.is_required():
            yield f"{table}{REQUIRES}{key}"
        for kind in _leaves(field.annotation):
            if inspect.isclass(kind) and issubclass(kind, Section):
                yield from _keys(path, kind)
            elif isinstance(kind, str | int):
                yield f"{path} takes {kind!r}"


def json_keys(content, path=""):
    """The dotted keys in a summary, or in a command's JSON."""
    if isinstance(content, list):
        return {key for one in content for key in json_keys(one, f"{path}[]")}
    if not isinstance(content, dict):
        return set()
    inner = (json_keys(value, f"{path}.{key}") for key, value in content.items())
    return {f"{path}.{key}" for key in content}.union(*inner)


if __name__ == "__main__":
    print("\n".join(sorted(promises())))  # noqa: T201
