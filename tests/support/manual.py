"""Running the code blocks of a Markdown page, in the current directory."""

import doctest
import re
import shlex
from pathlib import Path

import click
from flask.cli import shell_command

PROJECT = Path(__file__).parents[2]

_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def run_page(page, namespace, section=None):
    text = (PROJECT / page).read_text(encoding="utf-8")
    start, end = 0, len(text)
    if section:
        start, end = re.search(rf"(?ms)^## {section}$.*?(?=^## |\Z)", text).span()
    for block in _BLOCK.finditer(text, start, end):
        language, code = block.groups()
        # Padded, so that a failure points at the line in the page.
        padded = "\n" * text.count("\n", 0, block.start(2)) + code
        if language == "python":
            exec(compile(padded, page, "exec"), namespace)
        elif language == "pycon":
            _run_session(padded, page, namespace)
        elif language == "console":
            _run_commands(code, namespace["app"])
        elif language in ("toml", "jinja"):
            _save(code)
        else:
            assert language in ("sh", "text"), f"{page} has a block of {language}"


def _run_session(code, page, namespace):
    """As in `flask shell`."""
    test = doctest.DocTestParser().get_doctest(code, {}, page, page, 0)
    test.globs = namespace
    runner, report = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS), []
    with namespace["app"].app_context(), click.Context(shell_command):
        result = runner.run(test, out=report.append, clear_globs=False)
    assert result.attempted
    assert not result.failed, "".join(report)


def _run_commands(code, app):
    for step in re.split(r"^\$ flask ", code, flags=re.MULTILINE)[1:]:
        command, _, shown = step.partition("\n")
        result = app.test_cli_runner().invoke(args=shlex.split(command), catch_exceptions=False)
        assert result.exit_code == (1 if "Denied" in shown else 0), result.output
        matches = doctest.OutputChecker().check_output(shown, result.output, doctest.ELLIPSIS)
        assert matches, f"flask {command} printed:\n{result.output}"


def _save(code):
    """The comment on the first line names the file."""
    path = Path(code.split()[1])
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(code, encoding="utf-8")
