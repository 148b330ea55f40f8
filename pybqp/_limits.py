"""The largest problem accepted. Past these limits comes a refusal, before any allocation."""

MOST_VARIABLES = 50_000_000
MOST_TERMS = 200_000_000

# Sums of squares of numbers up to this size stay finite.
LARGEST_NUMBER = 1e100


def check_variables(count: int) -> None:
    _check(count, MOST_VARIABLES, "variables")


def check_terms(count: int) -> None:
    _check(count, MOST_TERMS, "terms")


def _check(count: int, most: int, what: str) -> None:
    if count > most:
        raise ValueError(f"{count:,} {what} are too many: the limit is {most:,}")
