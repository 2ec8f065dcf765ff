"""How large a policy may be. A release may raise these, never lower them."""

from .errors import PolicyError

FILE_BYTES = 64 * 2**20
# Together these fit one index entry in PostgreSQL and in InnoDB, at four bytes a character.
NAME_LENGTH = 255
ACTION_LENGTH = 100
TREE_DEPTH = 1_000
GROUPS = 1_000_000
LEVELS = 5_000
LEVEL_ID = 2**31 - 1
ACTIONS = 5_000
ASSETS = 1_000_000
# The rows between an object and the stored tree, the object included.
ROWS_ON_THE_WAY = 100


def check(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise PolicyError(f"The policy has {count:,} {what}; the limit is {limit:,}.")
