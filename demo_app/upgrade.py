"""Opening the database of an older demo. A real app would use Alembic."""

import sqlalchemy as sa

from .models import Base, db


def upgrade_tables() -> None:
    """Make anew each table that lacks a column: SQLite cannot alter one to stop reusing ids."""
    with db.engine.begin() as connection:
        # The driver would begin only at the first insert, after a table is dropped.
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        older = sa.MetaData()
        older.reflect(connection)
        Base.metadata.create_all(connection)
        last_ids = connection.exec_driver_sql("SELECT seq, name FROM sqlite_sequence").all()
        for name, table in Base.metadata.tables.items():
            if name in older.tables and set(table.c.keys()) - set(older.tables[name].c.keys()):
                rows = connection.execute(older.tables[name].select()).mappings().all()
                table.drop(connection)
                table.create(connection)
                for row in rows:
                    connection.execute(table.insert(), dict(row))
        for last in last_ids:
            connection.exec_driver_sql(
                "UPDATE sqlite_sequence SET seq = ? WHERE name = ?", (*last,)
            )
