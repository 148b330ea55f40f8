"""The largest problem and file accepted. Past these comes a refusal, before any allocation."""

MAX_VARIABLES = 50_000_000
MAX_TERMS = 200_000_000

# Sums of squares of numbers up to this size stay finite.
LARGEST_NUMBER = 1e100

MAX_BYTES = 2**30
"""Of a file, and of what it unpacks to."""

MAX_CELLS = 10**8
"""Cells of a table or matrix, or words of a benchmark file."""

MAX_COLUMNS = 2**14

MAX_ROWS = 5 * 10**7
"""Constraints that a header may announce."""

MAX_NESTING = 32
"""Of lists and objects in JSON."""


def check_variables(count: int) -> None:
    _check(count, MAX_VARIABLES, "variables")


def check_terms(count: int) -> None:
    _check(count, MAX_TERMS, "terms")


def check_bytes(size: int, what: str) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"{what} is larger than the limit of {MAX_BYTES:,} bytes")


def check_rows(count: int) -> None:
    _check(count, MAX_ROWS, "constraints")


def too_many_cells() -> ValueError:
    return ValueError(f"the file holds more than the limit of {MAX_CELLS:,} cells or numbers")


def _check(count: int, most: int, what: str) -> None:
    if count > most:
        raise ValueError(f"{count:,} {what} are too many: the limit is {most:,}")
