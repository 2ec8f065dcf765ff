"""Programs rely on every line of public.txt. A release may add names and optional arguments."""

import dataclasses
import importlib
import inspect
import re
from pathlib import Path

import click

import flask_assetacl
from flask_assetacl import admin, require_login, sharing
from flask_assetacl.cli import commands
from flask_assetacl.core.checking.source import Who
from flask_assetacl.core.model.verdict import Rule
from flask_assetacl.sites.checks import Holder
from flask_assetacl.web.menu import MenuEntry
from tests.support.apps import make_app
from tests.support.manual import PROJECT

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
    built_in = next(base for base in value.__mro__ if base.__module__ == "builtins")
    for member in sorted({*dir(value), *fields} - set(dir(built_in))):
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


def test_the_public_names_and_signatures_are_the_pinned_ones():
    assert surface() == Path(__file__).with_name("public.txt").read_text().splitlines()


def test_the_manual_mentions_every_public_name():
    manual = "".join(page.read_text("utf-8") for page in (PROJECT / "docs").glob("*.md"))
    names = {
        re.search(r"(\w*)>?(\(|$)", line)[1] for line in python_names() if " extends " not in line
    }
    received = {cls.__name__ for cls in (Holder, MenuEntry, Rule, Who)}
    assert names >= set(flask_assetacl.__all__)
    assert names - received - set(re.findall(r"\w+", manual)) == set()
