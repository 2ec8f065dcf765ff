"""Keys that a column cannot hold. No row has one, and some databases raise when asked for it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import Any
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql.base import PGDialect
from sqlalchemy.exc import DBAPIError

from ...core.checking.keys import parse_key
from .column_types import layers_of, stored_form

MYSQL = ("mysql", "mariadb")
# Marks our own reads, which protected rows must not filter, and which flush nothing.
UNFILTERED = "assetacl_unfiltered"
OUR_READ = {UNFILTERED: True, "autoflush": False}
# How these say that a column's character set lacks a character.
_CHARACTER_SET_ERRORS = (1267, 1270, 1271, 1366, 3854, 3988)

_doubtful: ContextVar[Callable[[sa.Dialect], bool] | None] = ContextVar("doubtful", default=None)


class _NoSuchKey(Exception):
    pass


def can_hold(column_type: Any, key: object, dialect: sa.Dialect | None) -> bool:
    """With no dialect, say whether any database could hold it."""
    try:
        stored = stored_form(column_type, key)
    except ValueError:
        return False
    except Exception:
        # A TypeDecorator may need the real dialect. If the fault is another, the query shows it.
        return True
    base = layers_of(column_type if dialect is None else column_type.dialect_impl(dialect))[-1]
    if isinstance(stored, int) and isinstance(base, sa.Integer):
        is_strict = dialect is not None and dialect.name == "postgresql"
        return _fits(stored, base if is_strict else sa.BigInteger())
    if type(stored) is str and isinstance(base, sa.Uuid):
        return parse_key(stored, UUID) is not None and stored.isascii() and ":" not in stored
    if type(stored) is str and isinstance(base, sa.Enum) and base.enum_class is None:
        return stored in base.enums
    return True


def comparable(session: Any, cls: type, attribute: Any, keys: Iterable[object]) -> list[object]:
    """Keep the keys that the session's database can compare with an attribute."""
    if all(map(_is_small, keys := list(keys))):
        return keys
    dialect = session.get_bind(mapper=sa.inspect(cls)).dialect
    kept = [key for key in keys if _is_small(key) or can_hold(attribute.type, key, dialect)]
    if dialect.name not in MYSQL or not (foreign := [*filter(_is_foreign, kept)]):
        return kept

    def takes(texts: list[object]) -> bool:
        probe = sa.select(attribute).where(attribute.in_(texts)).limit(1)
        try:
            session.execute(probe, execution_options=OUR_READ).all()
        except DBAPIError as error:
            if not _is_about_characters(error):
                raise
            return False
        return True

    return kept if takes(foreign) else [k for k in kept if not _is_foreign(k) or takes([k])]


def ask_safely(load: Callable[[], object], typed: list[tuple[Any, object]]) -> object | None:
    """Call the app's `load`, unless its columns cannot hold the keys, which `typed` pairs up."""
    typed = [(kind, key) for kind, key in typed if kind is not None and not _is_small(key)]
    if not typed:
        return load()
    if not all(can_hold(kind, key, None) for kind, key in typed):
        return None
    # Only the query tells which database is meant. An error there would abort its transaction.
    is_doubtful = any(isinstance(key, int) and not _fits(key, kind) for kind, key in typed)
    if is_doubtful and not sa.event.contains(PGDialect, "do_execute", _stop_doubtful_query):
        sa.event.listen(PGDialect, "do_execute", _stop_doubtful_query)
    token = _doubtful.set(lambda dialect: all(can_hold(*each, dialect) for each in typed))
    try:
        return load()
    except _NoSuchKey:
        return None
    except DBAPIError as error:
        if _is_about_characters(error) and any(_is_foreign(key) for _, key in typed):
            return None
        raise
    finally:
        _doubtful.reset(token)


def _stop_doubtful_query(cursor: Any, statement: str, parameters: Any, context: Any) -> None:
    is_possible = _doubtful.get()
    if (
        is_possible
        and context is not None
        and not (context.is_crud or is_possible(context.dialect))
    ):
        raise _NoSuchKey


def _fits(number: int, kind: Any) -> bool:
    base = layers_of(kind)[-1]
    bits = (
        16 if isinstance(base, sa.SmallInteger) else 64 if isinstance(base, sa.BigInteger) else 32
    )
    return -(1 << bits - 1) <= number < 1 << bits - 1


def _is_small(key: object) -> bool:
    return type(key) is int and 0 < key < 2**15


def _is_foreign(key: object) -> bool:
    return isinstance(key, str) and not key.isascii()


def _is_about_characters(error: DBAPIError) -> bool:
    return bool(error.orig and error.orig.args and error.orig.args[0] in _CHARACTER_SET_ERRORS)
