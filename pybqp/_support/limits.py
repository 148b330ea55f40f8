"""The largest problem and file accepted. Past these comes a refusal, before any allocation."""

MOST_VARIABLES = 50_000_000
MOST_TERMS = 200_000_000

# Sums of squares of numbers up to this size stay finite.
LARGEST_NUMBER = 1e100

MOST_BYTES = 2**30
"""Of a file, and of what it unpacks to."""

MOST_CELLS = 10**8
"""Cells of a table or matrix, or words of a benchmark file."""

MOST_COLUMNS = 2**14

MOST_ROWS = 5 * 10**7
"""Constraints that a header may announce."""

MOST_NESTING = 32
"""Of lists and objects in JSON."""


def check_variables(count: int) -> None:
    _check(count, MOST_VARIABLES, "variables")


def check_terms(count: int) -> None:
    _check(count, MOST_TERMS, "terms")


def check_bytes(size: int, what: str) -> None:
    if size > MOST_BYTES:
        raise ValueError(f"{what} is larger than the limit of {MOST_BYTES:,} bytes")


def check_rows(count: int) -> None:
    _check(count, MOST_ROWS, "constraints")


def too_many_cells() -> ValueError:
    return ValueError(f"the file holds more than the limit of {MOST_CELLS:,} cells or numbers")


def _check(count: int, most: int, what: str) -> None:
    if count > most:
        raise ValueError(f"{count:,} {what} are too many: the limit is {most:,}")
