"""Add tables for end dates and for whom an edit was made, and let the others hold teams.

No table is altered, so checks go on while this runs.
"""

import secrets
from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import mysql

revision = "0002"
down_revision = "0001"

MYSQL = ("mysql", "mariadb")
OPTIONS: dict[str, Any] = {f"{name}_engine": "InnoDB" for name in MYSQL}


def name(length: int = 255) -> sa.String:
    return sa.String(length).with_variant(mysql.VARBINARY(4 * length), *MYSQL)


def upgrade() -> None:
    metadata = sa.MetaData()
    sa.Table(
        "assetacl_ends",
        metadata,
        sa.Column("user_id", name(), primary_key=True),
        sa.Column("kind", sa.String(16), primary_key=True),
        sa.Column("target", name(), primary_key=True),
        sa.Column("action", name(100), primary_key=True),
        sa.Column("ends_at", sa.String(32), nullable=False),
        **OPTIONS,
    )
    sa.Table(
        "assetacl_behalf",
        metadata,
        sa.Column("token", sa.String(32), primary_key=True),
        sa.Column("user_id", name(), nullable=False),
        **OPTIONS,
    )
    # MySQL commits each CREATE by itself, so an interrupted run must be able to go on.
    connection = op.get_bind()
    metadata.create_all(connection)
    # A worker of release 1.0 would ignore an end date, and reads the schema's version only when
    # the token has changed. Last, so that the two commit together.
    state = sa.table("assetacl_state", sa.column("id"), sa.column("token"))
    connection.execute(state.update().where(state.c.id == 1).values(token=secrets.token_hex(16)))
