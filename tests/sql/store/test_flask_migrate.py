"""The app's own migrations, made by Flask-Migrate, leave our tables alone."""

import subprocess
import sys

import pytest

from flask_assetacl.sql import SQLStore

APP = """
from flask import Flask
from flask_migrate import Migrate
from flask_sqlalchemy import SQLAlchemy
from flask_assetacl.sql import include_name

app = Flask(__name__)
app.config["SQLALCHEMY_DATABASE_URI"] = {url!r}
db = SQLAlchemy(app)
db.Table("articles", db.Column("id", db.Integer, primary_key=True))
Migrate(app, db, include_name=include_name)
"""
# Like those that early releases of Flask-Migrate wrote, it ignores Migrate's keywords.
OLDER_ENV = """
from alembic import context
from flask import current_app
from flask_assetacl.sql import include_name

db = current_app.extensions["migrate"].db
with db.engine.connect() as connection:
    context.configure(connection=connection, target_metadata=db.metadata, {options})
    with context.begin_transaction():
        context.run_migrations()
"""


@pytest.mark.parametrize(
    ("env", "drops_ours"),
    [
        (None, False),
        (OLDER_ENV.format(options=""), True),
        (OLDER_ENV.format(options="include_name=include_name"), False),
    ],
    ids=["current", "older", "older, as the manual mends it"],
)
def test_autogenerate_keeps_our_tables_once_told(new_engine, tmp_path, env, drops_ours):
    engine = new_engine("sqlite")
    SQLStore(engine).upgrade()
    (tmp_path / "app.py").write_text(APP.format(url=str(engine.url)))

    def flask_db(command):
        subprocess.run([sys.executable, "-m", "flask", "db", command], cwd=tmp_path, check=True)

    flask_db("init")
    if env is not None:
        (tmp_path / "migrations" / "env.py").write_text(env)
    flask_db("migrate")
    (script,) = (tmp_path / "migrations" / "versions").glob("*.py")
    assert "create_table('articles'" in script.read_text()
    assert ("drop_table('assetacl_" in script.read_text()) is drops_ours
