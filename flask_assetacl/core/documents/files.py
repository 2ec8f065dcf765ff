"""From the bytes of a policy file to a document."""

import codecs
import json
import os
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..model import limits
from ..model.errors import PolicyError, brief

Pairs = list[tuple[str, Any]]

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# tomllib takes quadratic time over a key with very many dots.
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_ENDLESS_KEY = re.compile(rf"(?:\.[ \t]*+{_KEY_PART}[ \t]*+){{{limits.NAME_LENGTH // 2 + 1}}}")


def parse(path: str | os.PathLike[str]) -> Any:
    with open(path, "rb") as file:
        data = file.read(limits.FILE_BYTES + 1)
    if len(data) > limits.FILE_BYTES:
        raise PolicyError(f"The file is over the limit of {limits.FILE_BYTES // 2**20} MiB.")
    text = _decode(data)
    if not text.strip():
        raise PolicyError("The file is empty. A policy needs at least one group.")
    suffix = Path(path).suffix.lower()
    if suffix == ".json" or (suffix != ".toml" and text.lstrip().startswith("{")):
        return parse_json(text)
    return _parse_toml(text)


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise PolicyError(
            f"Line {line} is not valid {encoding.upper()}. Save the file as UTF-8."
        ) from None
    # A DOS end-of-file mark and old Mac line ends can mean nothing else.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def parse_json(text: str, make_table: Callable[[Pairs], object] | None = None) -> Any:
    try:
        return json.loads(text, object_pairs_hook=make_table or _without_repeats)
    except PolicyError:
        raise
    except RecursionError:
        raise PolicyError("The JSON is nested too deeply.") from None
    except ValueError as error:
        raise PolicyError(f"Not valid JSON: {error}.{_json_hint(text, error)}") from None


def _without_repeats(pairs: Pairs) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise PolicyError(
                    f"The key {brief(key)} is repeated, and the later one would hide the earlier. "
                    "Merge the two."
                )
            seen.add(key)
    return table


def _parse_toml(text: str) -> dict[str, Any]:
    if endless := _ENDLESS_KEY.search(text):
        line_number = text.count("\n", 0, endless.start()) + 1
        raise PolicyError(f"Line {line_number} has a key that is longer than any name can be.")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise PolicyError("The TOML is nested too deeply.") from None
    except ValueError as error:
        raise PolicyError(f"Not valid TOML: {error}.{_toml_hint(text, str(error))}") from None


def _json_hint(text: str, error: ValueError) -> str:
    if not isinstance(error, json.JSONDecodeError):
        return ""
    read, rest = text[: error.pos].rstrip(), text[error.pos :]
    if rest.startswith(("//", "/*", "#")):
        return " JSON has no comments. Remove it, or write the policy in TOML."
    # Python 3.13 points at the comma, and earlier versions at the bracket.
    if re.match(r",\s*[]}]", read[-1:] + rest) or re.match(r",\s*[]}]", rest):
        return " Remove the comma after the last item."
    return _hint(rest.partition("\n")[0], "The mistake is at")


def _toml_hint(text: str, message: str) -> str:
    at = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(at[1]) - 1] if at else text.rstrip().rpartition("\n")[2]
    quoting = (
        " A name with a dot, a space or a non-ASCII letter "
        'needs quotes, as in "core.edit" = [...] or [assets."content.category.3"].'
    )
    return _hint(line, "The line is", quoting)


def _hint(line: str, lead: str, otherwise: str = "") -> str:
    """Show the text, and name what pasting it from a chat or a word processor has done to it."""
    shown = f" {lead} {brief(line.strip(' '))}." if line.strip(" ") else ""
    if line.lstrip().startswith("```"):
        return f"{shown} Remove the Markdown fence around the document."
    if unseen := next((each for each in line if each != "\t" and not each.isprintable()), None):
        return f"{shown} It holds the invisible character U+{ord(unseen):04X}: type it again."
    if re.search("(?:^|[=:,[{])\\s*[\u201c\u201d\u201e\u2018]", line):
        return f'{shown} Write straight quotes (") in place of the curly ones.'
    return shown + otherwise
