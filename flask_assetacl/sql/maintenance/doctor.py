"""Checking the tables against each other, and mending what a restore under traffic leaves."""

from __future__ import annotations

import secrets
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import sqlalchemy as sa

from ...core.drafts.changes import Change
from ...core.model import dates
from ...core.model.errors import PolicyError
from ...core.model.names import ROOT
from ...core.model.records import NOBODY, Subject, Team, User
from ..store import encoding, log, queries, schema, writing
from ..store.encoding import COVERED_RULE, TEAM_RULE, Grant, from_json, subject_in_log, to_json
from ..store.store import SQLStore
from ..store.tables import FIRST_VERSION, behalf, changes, ends, grants, state

# The kind of the line that a repair logs. A worker that reads it drops the records that it holds.
REPAIR = "repair"

_MOST_QUOTED = 20
_SHARED_KINDS = ("settings", "group", "level", "action", "asset")
_LINE_KINDS = {"team": "team_member", "asset": "rule", COVERED_RULE: "rule", TEAM_RULE: "team_rule"}
# What new tables hold, which no line of the log tells.
_INITIAL = {("settings", ""), ("group", "Public"), ("asset", ROOT)}


class Finding(NamedTuple):
    text: str
    repair: Callable[[], object] | None = None


def examine(store: SQLStore) -> list[Finding]:
    """This takes no lock."""
    return store._database().run(lambda connection: Examination(connection).findings, None)


def repair(store: SQLStore) -> list[str]:
    """Mend in one transaction what can be mended, and return that."""
    database = store._database()
    with database.locked(store._wait()) as connection:
        examination = Examination(connection)
        mended = [(text, mend) for text, mend in examination.findings if mend]
        for _, mend in mended:
            mend()
        if mended:
            examination.log_repair([text for text, _ in mended])
    database.expire()
    return [text for text, _ in mended]


class _Key(NamedTuple):
    """What a line of the log gives a new value."""

    kind: str
    name: str
    subject: Subject | None
    group: str | None = None
    action: str | None = None

    @classmethod
    def of_line(cls, line: Change, level_ids: dict[str, str]) -> _Key:
        """Give the lines in order. A level is stored by its id, and logged by its name then."""
        subject, name = subject_in_log(line.kind, line.subject), line.name
        if line.kind == "level":
            if subject is None:
                level_ids[name] = str((line.after or line.before)["id"])
            name = level_ids.get(name, "")
        if subject is None:
            return cls(line.kind, name, None, line.subject, line.action)
        return cls(line.kind, "" if line.kind == "member" else name, subject, None, line.action)

    @classmethod
    def of_grant(cls, grant: Grant) -> _Key:
        subject = encoding.subject_of(grant.user_id, grant.kind)
        if grant.kind == "group":
            return cls("member", "", subject)
        kind = _LINE_KINDS.get(grant.kind, grant.kind)
        return cls(kind, grant.target, subject, None, grant.action or None)

    def __str__(self) -> str:
        subject = self.subject
        subject = f"team {subject.name!r}" if isinstance(subject, Team) else f"user {subject!r}"
        if self.action:
            return f"The rule {self.action!r} on {self.name!r} for the {subject}"
        return f"The {subject} in {repr(self.name) if self.name else 'groups'}"

    def grants(self, value: Any) -> set[Grant]:
        assert self.subject is not None
        record = User()
        if self.kind == "level":
            return {Grant(str(self.subject), "level", self.name, "", 1, None)} if value else set()
        log.apply(log.Line(None, self.kind, self.name, self.action, to_json(value)), record)
        return encoding.changed_grants(self.subject, NOBODY, record, [self.name])[1]


class Examination:
    """Edits may go on meanwhile. What they touch is left out, as it is read at several moments."""

    def __init__(self, connection: sa.Connection) -> None:
        self._connection = connection
        self._version = schema.check(connection)
        row = connection.execute(sa.select(state.c.revision, queries.LAST_LINE)).first()
        if row is None:
            raise encoding.damaged("assetacl_state is empty")
        self._revision, self._last_line = row
        self._next_line = max(row) + 1
        self._grants: dict[_Key, set[Grant]] = defaultdict(set)
        every = queries.grants_for(connection.dialect.name, self._version, "all")
        for grant in (Grant(*row[1:]) for row in connection.execute(every)):
            self._grants[_Key.of_grant(grant)].add(grant)
        self._entries = [row[2:4] + row[6:] for row in connection.execute(queries.ALL_ENTRIES)]
        self._unused_tokens = self._tokens_on_behalf()
        self._logged: dict[_Key, Any] = {}
        self._later: list[tuple[_Key, Change]] = []
        levels = (entry for entry in self._entries if entry[0] == "level")
        level_ids = {from_json(text).get("name"): id for _, id, text in levels}
        self._lines = 0
        for line, token in log.every_line(connection):
            self._unused_tokens.discard(token)
            key = _Key.of_line(line, level_ids)
            if line.id > self._revision:
                self._later.append((key, line))
            else:
                self._logged[key] = line.after
                self._lines += 1
        self.findings = [*self._leftovers(), *self._log(), *self._changed(), *self._unreadable()]

    def _tokens_on_behalf(self) -> set[str]:
        has_table = self._version != FIRST_VERSION
        return set(self._connection.scalars(sa.select(behalf.c.token)) if has_table else ())

    def _leftovers(self) -> Iterator[Finding]:
        if self._version == FIRST_VERSION:
            return
        connection = self._connection
        has_grant = sa.exists().where(queries.same_key(connection.dialect.name, grants, ends))
        if keys := [
            *map(tuple, connection.execute(sa.select(*ends.primary_key).where(~has_grant)))
        ]:
            text = f"End dates that belong to no grant: {len(keys):,}."
            yield Finding(text, partial(writing.delete, connection, ends, keys))
        if tokens := [(token,) for token in sorted(self._unused_tokens)]:
            text = f"Notes of on_behalf_of that belong to no line of the log: {len(tokens):,}."
            yield Finding(text, partial(writing.delete, connection, behalf, tokens))

    def _log(self) -> Iterator[Finding]:
        if self._last_line < self._revision:
            text = f"The log ends at line {self._last_line}, and the policy is at {self._revision}."
            yield Finding(f"{text} Edits are refused. A repair accepts the policy as it is.", list)
        elif self._last_line > self._revision:
            quoted = "".join(f"\n  {line}" for _, line in self._later[:_MOST_QUOTED])
            yield Finding(
                f"Lines of the log that are newer than the policy: {len(self._later):,}. They were "
                f"written during a restore. Edits are refused. A repair takes them back.{quoted}",
                self._take_back,
            )

    def _changed(self) -> Iterator[Finding]:
        in_flux = dict(self._later)
        for key, value in self._logged.items():
            if key.subject is None or key.kind == "level" or key in in_flux:
                continue
            if (stored := self._grants.get(key, set())) == (logged := key.grants(value)):
                continue
            if stored - logged == {grant._replace(ends_at=None) for grant in logged - stored}:
                yield Finding(f"{key}: an end date is lost.", partial(self._put, key, logged))
            else:
                # Putting it back could undo a revocation that was made by hand.
                yield Finding(f"{key}: the log says {to_json(value)}, and the tables do not.")

    def _unreadable(self) -> Iterator[Finding]:
        if self._last_line > self._revision:
            return
        try:
            model = encoding.index_from(None, self._entries).model
        except PolicyError as error:
            yield Finding(str(error))
            return
        in_flux = {key.subject for key, _ in self._later}
        rows: dict[Subject | None, list[Grant]] = defaultdict(list)
        for key, stored in self._grants.items():
            rows[key.subject] += stored
        for subject in rows.keys() - in_flux:
            try:
                encoding.records_from(model, rows[subject])
            except PolicyError as error:
                yield Finding(str(error))

    def _take_back(self) -> None:
        """Give all that the later lines touch the value that it had at the restored revision."""
        first = dict(reversed(self._later))
        values = {key: self._restored_value(key, line) for key, line in first.items()}
        self._put_entries({key: value for key, value in values.items() if key.subject is None})
        for key, value in values.items():
            if key.subject is not None:
                self._put(key, key.grants(value))
        is_later = changes.c.id > self._revision
        tokens = set(self._connection.scalars(sa.select(changes.c.token).where(is_later)))
        writing.delete(self._connection, behalf, [(t,) for t in tokens & self._tokens_on_behalf()])
        self._connection.execute(changes.delete().where(is_later))

    def _restored_value(self, key: _Key, first: Change) -> Any:
        """A later line's `before` may be from after the backup, so the older lines come first."""
        is_untold = key[:2] in _INITIAL or self._lines < self._revision
        return self._logged.get(key, first.before if is_untold else None)

    def _put_entries(self, values: dict[_Key, Any]) -> None:
        stored: dict[tuple[str, str], Any]
        stored = {(kind, name): from_json(text) for kind, name, text in self._entries}
        changed: dict[tuple[str, str], Any] = {}
        for key, value in values.items():
            if key.kind in _SHARED_KINDS:
                # The log has a level's id in its value, and an asset's rules on lines of their own.
                kept = {k: v for k, v in stored.get(key[:2], {}).items() if k == "rules"}
                rest = {k: v for k, v in (value or {}).items() if k != "id"}
                changed[key[:2]] = None if value is None else rest | kept
        for key, value in values.items():
            entry = "asset", key.name
            if key.kind == "rule" and (asset := changed.get(entry, stored.get(entry))) is not None:
                rules = [it for it in asset.pop("rules", ()) if it[:2] != [key.group, key.action]]
                rules += [[key.group, key.action, value == "allow"]] if value else []
                changed[entry] = asset | ({"rules": sorted(rules)} if rules else {})
        rows = [(*entry, to_json(it)) for entry, it in changed.items()]
        writing.put_entries(self._connection, rows, self._next_line)
        every = [(*entry, to_json(it)) for entry, it in (stored | changed).items()]
        # This raises, and so undoes the repair, if it would leave no valid policy.
        encoding.index_from(None, every)

    def _put(self, key: _Key, wanted: set[Grant]) -> None:
        stored = self._grants.get(key, set())
        writing.replace_grants(self._connection, stored - wanted, wanted - stored)

    def log_repair(self, texts: list[str]) -> None:
        token = secrets.token_hex(16)
        line = Change(self._next_line, dates.now(), None, REPAIR, "", None, None, None, texts)
        writing.insert(self._connection, changes, [log.row_of(line, token)])
        values = {"revision": line.id, "token": token}
        self._connection.execute(state.update().where(state.c.id == 1), values)
