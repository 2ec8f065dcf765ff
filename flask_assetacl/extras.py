"""Saying what to install when an optional part is imported without its dependencies."""

from importlib.util import find_spec


def require_extra(part: str, *modules: str, extra: str | None = None) -> None:
    extra = extra or part.replace("_", "-")
    for module in modules:
        if find_spec(module) is None:
            raise ModuleNotFoundError(
                f"flask_assetacl.{part} needs {module}, which comes with the {extra!r} extra: "
                f'install "flask-assetacl[{extra}]".',
                name=module,
            )
