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
        raise PolicyError(f"Not valid JSON: {error}.") from None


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
        raise PolicyError(f"Not valid TOML: {error}.{_hint(text, str(error))}") from None


def _hint(text: str, message: str) -> str:
    at = re.search(r"at line (\d+)", message)
    lines = text.split("\n")
    line = lines[int(at[1]) - 1] if at else text.rstrip().rpartition("\n")[2]
    shown = f" The line is {brief(line.strip(' '))}."
    if line.lstrip().startswith("```"):
        return f"{shown} Remove the Markdown fence around the document."
    if unseen := next((each for each in line if each != "\t" and not each.isprintable()), None):
        return f"{shown} It holds the invisible character U+{ord(unseen):04X}: type it again."
    return (
        f"{shown} A name with a dot, a space or a non-ASCII letter "
        'needs quotes, as in "core.edit" = [...] or [assets."content.category.3"].'
    )
