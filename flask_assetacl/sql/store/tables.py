"""The tables as they are now. The migrations create them; docs/architecture.md describes them."""

from __future__ import annotations

from typing import Any

import sqlalchemy as sa

MYSQL = ("mysql", "mariadb")
PREFIX = "assetacl_"
FIRST_VERSION = "0001"


class Name(sa.TypeDecorator[str]):
    """Text that compares exactly. MySQL keeps it as bytes: its collations fold case and spaces."""

    impl = sa.String
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> Any:
        return value.encode() if value is not None and dialect.name in MYSQL else value

    def result_processor(self, dialect: sa.Dialect, coltype: Any) -> Any:
        # Elsewhere it is text already, and a call for each value slows a large read.
        return super().result_processor(dialect, coltype) if dialect.name in MYSQL else None

    def process_result_value(self, value: Any, dialect: sa.Dialect) -> str | None:
        return value if value is None or isinstance(value, str) else bytes(value).decode()


metadata = sa.MetaData()

# One row. Every edit locks it first, and gives it a new random token.
state = sa.Table(
    "assetacl_state",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("revision", sa.BigInteger),
    sa.Column("token", sa.String),
    sa.Column("last_level_id", sa.Integer),
)

# What all users share. A NULL definition tells workers that the entry was removed.
entries = sa.Table(
    "assetacl_entries",
    metadata,
    sa.Column("kind", sa.String, primary_key=True),
    sa.Column("name", Name, primary_key=True),
    sa.Column("definition", sa.Text),
    sa.Column("revision", sa.BigInteger),
)

# One user's memberships, level entries and rules, or one team's rules.
grants = sa.Table(
    "assetacl_grants",
    metadata,
    sa.Column("user_id", Name, primary_key=True),
    sa.Column("kind", sa.String, primary_key=True),
    sa.Column("target", Name, primary_key=True),
    sa.Column("action", Name, primary_key=True),
    sa.Column("allowed", sa.SmallInteger),
)

# When a grant ends, in UTC. As text, which no driver or session's time zone can shift.
ends = sa.Table(
    "assetacl_ends",
    metadata,
    sa.Column("user_id", Name, primary_key=True),
    sa.Column("kind", sa.String, primary_key=True),
    sa.Column("target", Name, primary_key=True),
    sa.Column("action", Name, primary_key=True),
    sa.Column("ends_at", sa.String),
)

changes = sa.Table(
    "assetacl_changes",
    metadata,
    sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("token", sa.String),
    sa.Column("made_at", sa.DateTime),
    sa.Column("actor", Name),
    sa.Column("kind", sa.String),
    sa.Column("name", Name),
    sa.Column("subject", Name),
    sa.Column("action", Name),
    sa.Column("old_value", sa.Text),
    sa.Column("new_value", sa.Text),
)

# For whom the edit with this token was made.
behalf = sa.Table(
    "assetacl_behalf",
    metadata,
    sa.Column("token", sa.String, primary_key=True),
    sa.Column("user_id", Name),
)

version = sa.Table("assetacl_version", metadata, sa.Column("version_num", sa.String))
