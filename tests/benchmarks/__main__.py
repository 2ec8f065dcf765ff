"""Print the table of measurements: `python -m tests.benchmarks [PART ...]`."""

import importlib
import platform
import sys
from importlib.metadata import version

PARTS = (
    "checks",
    "objects",
    "requests",
    "tasks",
    "protected",
    "shares",
    "tenants",
    "workers",
    "loading",
    "lists",
    "folders",
    "end_dates",
    "operations",
)
PACKAGES = (
    "Flask",
    "SQLAlchemy",
    "pyramid",
    "cedarpy",
    "pycasbin",
    "Flask-Principal",
    "django-guardian",
)

parts = sys.argv[1:] or PARTS
if not set(parts) <= set(PARTS):
    sys.exit(f"The parts are {', '.join(PARTS)}.")
print(f"Python {platform.python_version()}, " + ", ".join(f"{p} {version(p)}" for p in PACKAGES))
for part in parts:
    print(f"\n## {part}\n\n| measure | flask-assetacl | beside it |\n| --- | --- | --- |")
    for row in importlib.import_module(f"tests.benchmarks.{part}").rows():
        print("|", " | ".join(row), "|", flush=True)
