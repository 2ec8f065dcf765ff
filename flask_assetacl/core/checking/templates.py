"""Name templates, such as "content.category.{id}"."""

from collections.abc import Mapping
from string import Formatter

from ..model.errors import UsageError


class NameTemplate:
    """Literal text and plain `{field}`s; `literals` has one more entry than `fields`."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.literals = [""]
        self.fields: list[str] = []
        try:
            parts = list(Formatter().parse(text))
        except ValueError as error:
            raise UsageError(f"The template {text!r} is malformed: {error}.") from None
        for literal, field, spec, conversion in parts:
            self.literals[-1] += literal
            if field is None:
                continue
            if not field.isidentifier() or spec or conversion:
                raise UsageError(f"The template {text!r} may hold only plain fields, as in {{id}}.")
            if self.fields and "." not in self.literals[-1]:
                raise UsageError(
                    f"Put a dot between the fields of {text!r}, "
                    "or different values could spell the same name."
                )
            self.fields.append(field)
            self.literals.append("")

    def fill(self, values: Mapping[str, object]) -> str:
        name = self.literals[0]
        for position, field in enumerate(self.fields, 1):
            name += f"{values[field]}{self.literals[position]}"
        return name
