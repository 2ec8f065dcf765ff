"""Marking the reads that checks themselves make, which protected rows do not limit."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

# The outermost block that is open. Whoever lifts a limit for it leaves the clean-up here.
own_reads: ContextVar[ExitStack | None] = ContextVar("assetacl_own_reads", default=None)


@contextmanager
def trusted() -> Iterator[None]:
    """Let the block read every row, as a check and the app's callbacks must. Writes are judged."""
    if own_reads.get() is not None:
        yield
        return
    with ExitStack() as block:
        token = own_reads.set(block)
        try:
            yield
        finally:
            own_reads.reset(token)
