"""Opening the database of an older demo. A real app would use Alembic."""

import sqlalchemy as sa

from .models import Base, db

# In 1.1 an account had one organisation, whose owner ran it, and a token in the same row.
FROM_1_1 = """
INSERT INTO memberships (org_id, user_id, name, role)
    SELECT org_id, user_id, name, CASE user_id WHEN owner_id THEN 'admin' ELSE 'member' END
    FROM member JOIN org ON org.id = org_id;
INSERT INTO token (user_id, hash, action)
    SELECT user_id, token_hash, token_action FROM member WHERE token_hash IS NOT NULL;
DROP TABLE member;
ALTER TABLE doc ADD org_id INTEGER;
UPDATE doc SET org_id = (SELECT org_id FROM folder WHERE folder.id = folder_id)
"""


def upgrade_tables() -> None:
    """Make anew each table whose columns differ: SQLite cannot alter one to stop reusing ids."""
    with db.engine.begin() as connection:
        run = connection.exec_driver_sql
        # The driver would begin only at the first insert, after a table is dropped.
        run("BEGIN IMMEDIATE")
        Base.metadata.create_all(connection)
        if sa.inspect(connection).has_table("member"):
            for statement in FROM_1_1.split(";"):
                run(statement)
        older = sa.MetaData()
        older.reflect(connection)
        last_ids = run("SELECT seq, name FROM sqlite_sequence").all()
        for name, table in Base.metadata.tables.items():
            if set(table.c.keys()) != set(older.tables[name].c.keys()):
                kept = [column for column in older.tables[name].c if column.key in table.c]
                rows = connection.execute(sa.select(*kept)).mappings().all()
                table.drop(connection)
                table.create(connection)
                for row in rows:
                    connection.execute(table.insert(), dict(row))
        for last in last_ids:
            run("UPDATE sqlite_sequence SET seq = ? WHERE name = ?", (*last,))
