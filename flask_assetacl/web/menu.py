"""Menus that show what the routes' own guards permit."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, unquote, urlsplit
from weakref import WeakKeyDictionary

from flask import Blueprint, Flask

from ..core.checking.identity import Identity
from ..core.model.errors import UsageError, brief, suggest
from .base_guard import Values
from .current import get_request, request_identity
from .guards import require_view_level
from .routes import Destination, destination_of, is_fixed
from .state import get_app


@dataclass(frozen=True, eq=False)
class MenuItem:
    """A link to an endpoint, a link to `url`, or with neither a heading for `children`.

    `view_level`, `guests_only` and `when` can only hide an item that its route would show.
    """

    title: object
    endpoint: str | None = None
    _: KW_ONLY
    args: Mapping[str, Any] | Callable[[], Mapping[str, Any]] | None = None
    url: str | None = None
    children: Sequence[MenuItem] = ()
    order: float = 0
    view_level: int | str | None = None
    guests_only: bool = False
    when: Callable[[], object] | None = None

    def __post_init__(self) -> None:
        if self.url is not None:
            if self.endpoint is not None:
                raise UsageError(f"The menu item {self.title!r} has both an endpoint and a url.")
            if urlsplit(self.url.strip()).scheme in ("javascript", "data", "vbscript"):
                raise UsageError(f"The menu item {self.title!r} has a script for a url.")
        object.__setattr__(self, "children", _items(self.children))


class MenuEntry(NamedTuple):
    """An item as this user sees it. `in_trail` holds for the active entry's ancestors."""

    title: object
    url: str | None
    children: list[MenuEntry]
    active: bool
    in_trail: bool
    external: bool


class _Addition(NamedTuple):
    item: MenuItem
    under: MenuItem | str | None
    blueprint: Blueprint | None


class Menu:
    """Items in order of `order`, and then in the order that they were given."""

    def __init__(self, items: Iterable[MenuItem] = ()) -> None:
        self._additions = [_Addition(item, None, None) for item in _items(items)]
        self._trees: WeakKeyDictionary[Flask, list[_Node]] = WeakKeyDictionary()

    def add(
        self,
        item: MenuItem,
        *,
        under: MenuItem | str | None = None,
        blueprint: Blueprint | None = None,
    ) -> None:
        """Add an item, at the top or under another, given as itself or by its title.

        With `blueprint`, it appears only in apps that register it, and ".name" is relative to it.
        """
        self._additions.append(_Addition(_items([item])[0], under, blueprint))
        self._trees.clear()

    def visible(self) -> list[MenuEntry]:
        """Return the entries that the current user may follow."""
        app = get_app()
        tree = self._trees.get(app)
        if tree is None:
            tree = self._trees[app] = self._tree_for(app)
        request = get_request()
        return _entries(tree, app, request_identity(), request, request.endpoint)

    def _tree_for(self, app: Flask) -> list[_Node]:
        everything: list[_Node] = []
        placed = [
            (_Node(app, item, name, everything), under)
            for item, under, blueprint in self._additions
            for name in _names_of(app, blueprint)
        ]
        top: list[_Node] = []
        for node, under in placed:
            (top if under is None else _find(everything, under).children).append(node)
        for siblings in (top, *(node.children for node in everything)):
            siblings.sort(key=lambda node: node.item.order)
        return top


class _Node:
    """An item in one app, with whatever is the same for every request worked out."""

    def __init__(self, app: Flask, item: MenuItem, blueprint: str, everything: list[_Node]) -> None:
        everything.append(self)
        self.item = item
        self.children = [_Node(app, child, blueprint, everything) for child in item.children]
        self.endpoint = item.endpoint
        if item.endpoint is not None and item.endpoint.startswith("."):
            self.endpoint = (blueprint + item.endpoint).removeprefix(".")
        self.level = None if item.view_level is None else require_view_level(item.view_level)
        self.may_hide = item.guests_only or self.level is not None or item.when is not None
        self.fixed: tuple[Destination, Values] | None = None
        if self.endpoint is not None and not callable(item.args) and is_fixed(app, self.endpoint):
            self.fixed = self.destination(app, self.endpoint)

    def destination(self, app: Flask, endpoint: str) -> tuple[Destination, Values]:
        args = self.item.args() if callable(self.item.args) else dict(self.item.args or {})
        return destination_of(app, endpoint, "GET", args), args

    def is_hidden(self, identity: Identity) -> bool:
        return (
            (self.item.guests_only and not identity.is_guest)
            or (self.level is not None and not self.level._admits(identity, {}))
            or (self.item.when is not None and not self.item.when())
        )


def _entries(
    nodes: list[_Node], app: Flask, identity: Identity, request: Any, here: str | None
) -> list[MenuEntry]:
    entries = []
    for node in nodes:
        if node.may_hide and node.is_hidden(identity):
            continue
        item, endpoint = node.item, node.endpoint
        url, active = item.url, False
        if endpoint is not None:
            destination, args = node.fixed or node.destination(app, endpoint)
            if not destination.admits(identity):
                continue
            url = app.url_for(endpoint, **args)
            active = endpoint == here and _is_current(url, request)
        children, in_trail = [], False
        if node.children:
            children = _entries(node.children, app, identity, request, here)
            in_trail = any(child.active or child.in_trail for child in children)
        if url is not None or children:
            external = item.url is not None
            entries.append(MenuEntry(item.title, url, children, active, in_trail, external))
    return entries


def _is_current(url: str, request: Any) -> bool:
    parts = urlsplit(url)
    host = parts.netloc.lower().removesuffix(":443" if parts.scheme == "https" else ":80")
    return (
        host in ("", request.host.lower())
        and unquote(parts.path) == request.script_root + request.path
        and all(value in request.args.getlist(key) for key, value in parse_qsl(parts.query))
    )


def _names_of(app: Flask, blueprint: Blueprint | None) -> list[str]:
    if blueprint is None:
        return [""]
    return [name for name, registered in app.blueprints.items() if registered is blueprint]


def _find(nodes: list[_Node], wanted: MenuItem | str) -> _Node:
    for node in nodes:
        if node.item is wanted or node.item.title == wanted:
            return node
    known = suggest(wanted, (str(node.item.title) for node in nodes))
    title = wanted.title if isinstance(wanted, MenuItem) else wanted
    raise UsageError(f"The menu has no item {title!r} to add under.{known}")


def _items(items: Iterable[MenuItem]) -> tuple[MenuItem, ...]:
    listed = tuple(items)
    for item in listed:
        if not isinstance(item, MenuItem):
            raise TypeError(f"A menu holds MenuItems, not {brief(item)}.")
    return listed
