"""How much a file may hold. `docs/formats.md` states these limits."""

MOST_BYTES = 2**30
"""Of a file, and of what it unpacks to."""

MOST_CELLS = 10**8
"""Cells of a table or matrix, or words of a benchmark file."""

MOST_COLUMNS = 2**14

MOST_ROWS = 5 * 10**7
"""Constraints that a header may announce."""

MOST_NESTING = 32
"""Of lists and objects in JSON."""


def check_bytes(size: int, what: str) -> None:
    if size > MOST_BYTES:
        raise ValueError(f"{what} is larger than the limit of {MOST_BYTES:,} bytes")


def check_rows(count: int) -> None:
    if count > MOST_ROWS:
        raise ValueError(f"{count:,} constraints are too many: the limit is {MOST_ROWS:,}")


def too_many_cells() -> ValueError:
    return ValueError(f"the file holds more than the limit of {MOST_CELLS:,} cells or numbers")
