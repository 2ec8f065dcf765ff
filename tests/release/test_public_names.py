"""Programs rely on every line of each public.txt. A release may add names and options."""

import ast
import dataclasses
import importlib
import inspect
import re
from pathlib import Path

import click
import pytest

import flask_assetacl
from flask_assetacl import admin, require_login, sharing
from flask_assetacl.cli import commands
from flask_assetacl.core.checking.holders import Who
from flask_assetacl.core.model.verdict import Rule
from flask_assetacl.sites.checks import Holder
from flask_assetacl.web.menu import MenuEntry
from tests.support.apps import make_app
from tests.support.manual import PROJECT

PINNED = sorted(Path(__file__).parent.glob("*/public.txt"))
MODULES = ("", ".admin", ".flask_admin", ".joomla", ".sharing", ".sites", ".sql", ".testing")
ONLY_RECEIVED = {
    "Change",
    "Decision",
    "Edit",
    "Holder",
    "Identity",
    "MenuEntry",
    "Policy",
    "Rule",
    "StoreBusy",
    "Who",
}


def signature(function):
    whole = inspect.signature(function)
    plain = [p.replace(annotation=p.empty) for p in whole.parameters.values() if p.name != "self"]
    return str(inspect.Signature(plain))


def described(name, value):
    if not isinstance(value, type):
        is_function = inspect.isroutine(value) or type(value) is type(require_login)
        yield name + (signature(value) if is_function else "")
        return
    is_built = value.__name__ not in ONLY_RECEIVED and inspect.isfunction(value.__init__)
    yield name + (signature(value) if is_built else "")
    if issubclass(value, Exception):
        yield f"{name} extends {value.__base__.__name__}"
    fields = [f.name for f in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    foreign = (base for base in value.__mro__ if not base.__module__.startswith("flask_assetacl"))
    if not issubclass(value, Exception):
        foreign = [next(base for base in foreign if base.__module__ == "builtins")]
    inherited = {member for base in foreign for member in dir(base)}
    for member in sorted({*dir(value), *fields} - inherited):
        if not member.startswith("_"):
            yield from described(f"{name}.{member}", getattr(value, member, None))


def python_names():
    for suffix in MODULES:
        module = importlib.import_module(f"flask_assetacl{suffix}")
        for name in module.__all__:
            yield from described(f"{suffix}.{name}"[1:], getattr(module, name))
    for received in (Holder, MenuEntry, Rule, Who):
        yield from described(f"<{received.__name__}>", received)
    yield from described("<guard>.protect", require_login.protect)


def command_lines(name, command):
    if isinstance(command, click.Group):
        for each, below in sorted(command.commands.items()):
            yield from command_lines(f"{name} {each}", below)
    else:
        yield " ".join([name, *(option for param in command.params for option in param.opts)])


def routes():
    app = make_app()
    app.register_blueprint(admin.create_blueprint())
    app.register_blueprint(sharing.create_blueprint())
    for rule in app.url_map.iter_rules():
        if rule.endpoint.startswith(("assetacl_admin.", "assetacl_sharing.")):
            yield f"{rule.endpoint} at {rule.rule}"


def surface():
    return [*python_names(), *command_lines("flask acl", commands), *sorted(routes())]


def parameters(line):
    """Return the positional and the keyword-only parameters, each with its default."""
    text = re.sub("<[^>]*>", "...", line[line.index("(") :])
    given = ast.parse(f"def f{text}: pass").body[0].args
    names = [*(("/", a.arg) for a in given.posonlyargs), *(a.arg for a in given.args)]
    defaults = [None] * (len(names) - len(given.defaults)) + [*map(ast.unparse, given.defaults)]
    keywords = zip(given.kwonlyargs, given.kw_defaults, strict=True)
    named = {a.arg: default and ast.unparse(default) for a, default in keywords}
    named |= {star: "..." for star, a in (("*", given.vararg), ("**", given.kwarg)) if a}
    return list(zip(names, defaults, strict=True)), named


def serves(new, old):
    """Say whether all that used the `old` line works with the `new` one."""
    if old.startswith("flask acl "):
        return f"{new} ".startswith(f"{old} ")
    if "(" not in old or not new.startswith(old[: old.index("(") + 1]):
        return new == old
    (positional, named), (old_positional, old_named) = parameters(new), parameters(old)
    added = [*positional[len(old_positional) :], *(named.items() - old_named.items())]
    return (
        positional[: len(old_positional)] == old_positional
        and named.items() >= old_named.items()
        and all(default is not None for _, default in added)
    )


@pytest.mark.parametrize(
    ("new", "works"),
    [
        ("f(a, b=1, *, c=2)", True),
        ("f(a, b=1, d=3, *, c=2, e=4)", True),
        ("f(a, b=1, *, c=2, e)", False),
        ("f(a, d=3, b=1, *, c=2)", False),
        ("f(a, b=2, *, c=2)", False),
        ("f(a, b=1)", False),
        ("g(a, b=1, *, c=2)", False),
    ],
)
def test_a_signature_may_only_gain_optional_arguments(new, works):
    assert serves(new, "f(a, b=1, *, c=2)") is works


@pytest.mark.parametrize("pinned", PINNED, ids=lambda path: path.parent.name)
def test_all_that_a_release_offered_is_still_there(pinned):
    offered = surface()
    lines = pinned.read_text().splitlines()
    assert [old for old in lines if not any(serves(new, old) for new in offered)] == []


def test_nothing_is_public_that_the_latest_release_has_not_pinned():
    assert surface() == PINNED[-1].read_text().splitlines()


def test_the_manual_mentions_every_public_name():
    manual = "".join(page.read_text("utf-8") for page in (PROJECT / "docs").glob("*.md"))
    names = {
        re.search(r"(\w*)>?(\(|$)", line)[1] for line in python_names() if " extends " not in line
    }
    received = {cls.__name__ for cls in (Holder, MenuEntry, Rule, Who)}
    assert names >= set(flask_assetacl.__all__)
    assert names - received - set(re.findall(r"\w+", manual)) == set()
