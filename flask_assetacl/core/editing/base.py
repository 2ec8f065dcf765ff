"""What every operation of an edit starts from."""

from __future__ import annotations

from ..delegation.authority import Authority
from ..drafts.draft import Draft
from ..model import names
from ..model.errors import UsageError, not_found


class EditBase:
    """An operation checks all before it changes anything, so a refused one leaves no trace."""

    def __init__(self, draft: Draft, authority: Authority) -> None:
        self._open_draft: Draft | None = draft
        self._authority = authority

    @property
    def _draft(self) -> Draft:
        if self._open_draft is None:
            raise UsageError("This edit is over. Make changes inside its `with` block.")
        return self._open_draft

    def _level_id(self, level: int | str) -> int:
        levels = self._draft.model.levels
        if type(level) is int and level in levels:
            return level
        ids = {each.name: id for id, each in levels.items()}
        if isinstance(level, str) and names.nfc(level) in ids:
            return ids[names.nfc(level)]
        raise not_found("level", level, ids)
