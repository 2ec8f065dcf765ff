"""Ordering trees and the implication graph, without recursion."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import chain
from typing import TypeVar

from . import limits
from .errors import PolicyError
from .records import Action

Node = TypeVar("Node")


def children_of(parents: Iterable[tuple[Node, Node | None]]) -> dict[Node, list[Node]]:
    children: dict[Node, list[Node]] = {}
    for node, parent in parents:
        if parent is not None:
            children.setdefault(parent, []).append(node)
    return children


def top_down(top: Node, children: Mapping[Node, Collection[Node]], depth: int = 1) -> list[Node]:
    """List `top`, which stands at `depth`, and all below it, parents first."""
    ordered: list[Node] = []
    row = [top]
    while row:
        if depth > limits.TREE_DEPTH:
            raise PolicyError(f"{row[0]!r} is nested deeper than the limit, {limits.TREE_DEPTH:,}.")
        ordered += row
        row = list(chain.from_iterable(filter(None, map(children.get, row))))
        depth += 1
    return ordered


def outline(top: str, children: Mapping[str, Collection[str]]) -> Iterator[tuple[str, int]]:
    """Yield each node with its depth, in the order of a table of contents."""
    pending = [(top, 0)]
    while pending:
        node, depth = pending.pop()
        yield node, depth
        pending += ((child, depth + 1) for child in sorted(children.get(node, ()), reverse=True))


def cycle_error(kind: str, start: str, parents: Mapping[str, str | None]) -> PolicyError:
    """Describe the cycle above `start`, a node that the root does not reach."""
    seen: dict[str, int] = {}
    node = start
    while node not in seen:
        seen[node] = len(seen)
        node = parents[node] or node
    cycle = [*list(seen)[seen[node] :], node]
    return PolicyError(f"The {kind} form a cycle: {_chain(cycle)}. Give one another parent.")


def implied_first(actions: Mapping[str, Action]) -> list[str]:
    """Order actions so that each comes after all that it implies."""
    graph = TopologicalSorter({name: action.implies for name, action in actions.items()})
    try:
        return list(graph.static_order())
    except CycleError as error:
        cycle = _chain(error.args[1][::-1])
        raise PolicyError(f"The actions imply each other in a cycle: {cycle}.") from None


def _chain(nodes: list[str]) -> str:
    return " > ".join(map(repr, nodes[:10])) + (" > ..." if len(nodes) > 10 else "")
