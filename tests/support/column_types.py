"""Column types that real models use, each with values and the way those are spelt in a name."""

import enum
import ipaddress
import uuid
from typing import NamedTuple

import sqlalchemy as sa
import sqlalchemy_utils as utils
from sqlalchemy.dialects import postgresql
from sqlmodel import AutoString


class Kind(NamedTuple):
    type: object
    values: list
    texts: list


def decorator(impl, store=None, load=None):
    """Make a TypeDecorator from what it does to a value on the way in and on the way out."""
    body = {"impl": impl, "cache_ok": True}
    for name, convert in (("process_bind_param", store), ("process_result_value", load)):
        if convert is not None:
            body[name] = lambda self, value, dialect, f=convert: None if value is None else f(value)
    return type("Decorated", (sa.TypeDecorator,), body)()


class GUID(sa.TypeDecorator):
    impl, cache_ok = sa.CHAR, True

    def load_dialect_impl(self, dialect):
        native = dialect.name == "postgresql"
        return dialect.type_descriptor(postgresql.UUID() if native else sa.CHAR(32))

    def process_bind_param(self, value, dialect):
        return value and (str(value) if dialect.name == "postgresql" else value.hex)

    def process_result_value(self, value, dialect):
        return uuid.UUID(value) if isinstance(value, str) else value


class EnumAsInteger(sa.TypeDecorator):
    impl, cache_ok = sa.Integer, True

    def __init__(self, members):
        super().__init__()
        self.members = members

    def process_bind_param(self, value, dialect):
        return None if value is None else value.value

    def process_result_value(self, value, dialect):
        return None if value is None else self.members(value)


def kind(column_type, values, texts=None):
    return Kind(column_type, list(values), [str(each) for each in texts or values])


def enum_kind(make_type, values, base=enum.Enum, name="Member"):
    members = base(name, {f"m{n}": value for n, value in enumerate(values)})
    return kind(make_type(members), members, values)


def choices(codes):
    return kind(utils.ChoiceType([(code, "One label") for code in codes]), codes)


NUMBERS = [41, 42, 43, 44, 45, 46]
WORDS = ["a", "A", "ä", "'\\", "01", "1"]
UUIDS = [uuid.UUID(int=n * 7**40, version=4) for n in range(1, 7)]
TEXT = sa.String(60)
BYTES = sa.BINARY(16).with_variant(sa.LargeBinary(), "postgresql")
PUBLIC_ID = decorator(sa.Integer, lambda v: int(v.removeprefix("k")), lambda v: f"k{v}")

KEYS = {
    "integer": kind(sa.BigInteger(), [0, -1, 1, 2**40, 7, 8]),
    "string": kind(TEXT, WORDS),
    "SQLModel string": kind(AutoString(), WORDS),
    "UUID": kind(sa.Uuid(), UUIDS),
    "UUID as a string": kind(sa.Uuid(as_uuid=False), [str(each) for each in UUIDS]),
    "GUID": kind(GUID(), UUIDS),
    "binary UUID": kind(utils.UUIDType(), UUIDS),
    "UUID as bytes": kind(decorator(BYTES, lambda v: v.bytes, lambda v: uuid.UUID(bytes=v)), UUIDS),
    "UUIDType": kind(utils.UUIDType(binary=False), UUIDS),
    "integer shown as text": kind(PUBLIC_ID, [f"k{n}" for n in NUMBERS]),
    "shifted integer": kind(decorator(sa.Integer, lambda v: v - 1, lambda v: v + 1), NUMBERS),
    "integer stored as text": kind(decorator(TEXT, str, int), NUMBERS),
    "prefixed text": kind(decorator(TEXT, lambda v: f"x{v}", lambda v: v[1:]), WORDS),
    "two decorators": kind(
        decorator(PUBLIC_ID, lambda v: v.removeprefix("j"), lambda v: f"j{v}"),
        [f"jk{n}" for n in NUMBERS],
    ),
    "EmailType": kind(utils.EmailType(), [f"{n}@host" for n in "abcdef"]),
    "IPAddressType": kind(utils.IPAddressType(), [ipaddress.ip_address(f"::{n}") for n in NUMBERS]),
    "ChoiceType": choices(WORDS),
    "ChoiceType of an enum": enum_kind(lambda e: utils.ChoiceType(e, sa.Integer()), NUMBERS),
    "enum": enum_kind(sa.Enum, WORDS),
    "enum as text": enum_kind(lambda e: sa.Enum(e, native_enum=False), NUMBERS),
    "enum as integer": enum_kind(EnumAsInteger, NUMBERS),
}

# The first three of each stand for the levels L1, L2 and L4, and the last for none.
IDS, NAMES = [1, 2, 4, 99], ["L1", "L2", "L4", "l1"]
LEVELS = {
    "id": kind(sa.SmallInteger(), IDS),
    "name": kind(AutoString(), NAMES),
    "enum by id": enum_kind(sa.Enum, IDS, enum.IntEnum, "ById"),
    "enum by name": enum_kind(sa.Enum, NAMES, name="ByName"),
    "enum by either": enum_kind(sa.Enum, [1, "L2", 4, "2"], name="ByEither"),
    "enum as integer": enum_kind(EnumAsInteger, IDS),
    "list of strings": kind(sa.Enum(*NAMES, native_enum=False), NAMES),
    "ChoiceType": choices(NAMES),
    "id stored as text": kind(decorator(TEXT, str, int), IDS),
}
