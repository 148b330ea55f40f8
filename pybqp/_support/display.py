"""Numbers and labels as people read them. A bound is never rounded towards the unknown value."""

from __future__ import annotations

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

DIGITS = 6
MAX_DIGITS = 15
_HARMLESS = "\u00a0\u202f\u3000\u200c\u200d"  # spaces and joiners that ordinary writing uses


def number(value: float, digits: int = DIGITS, rounding: str = ROUND_HALF_EVEN) -> str:
    """`value` to so many significant digits, in ASCII. Whole parts up to 1e15 are kept whole."""
    if not math.isfinite(value):
        return str(value)
    if value == 0:
        return "0"
    exact = Decimal(repr(float(value)))
    plain = -5 <= exact.adjusted() < MAX_DIGITS
    if plain:
        digits = max(digits, exact.adjusted() + 1)
    denoised = Context(prec=MAX_DIGITS).plus(exact)  # 0.1 + 0.2 is at most 0.3
    return format(
        Context(prec=digits, rounding=rounding).normalize(denoised), "f" if plain else "e"
    )


def exact(value: float) -> str:
    """A value that is known, such as that of a point: whole if it is short, as 1234.567 is."""
    whole = number(value, 13)
    return whole if whole == number(value, 10) else number(value)


def at_least(value: float, digits: int = DIGITS) -> str:
    return number(value, digits, ROUND_FLOOR)


def at_most(value: float, digits: int = DIGITS) -> str:
    return number(value, digits, ROUND_CEILING)


def outward(lower: float, upper: float) -> tuple[str, str]:
    """The ends of an enclosure, rounded apart, with enough digits to show its width."""
    size, width = max(abs(lower), abs(upper)), upper - lower
    digits = DIGITS
    if 0 < width < math.inf:
        digits = min(max(DIGITS, math.ceil(math.log10(size / width)) + 1), 10)
    return at_least(lower, digits), at_most(upper, digits)


def percent(fraction: float) -> str:
    """A gap, rounded up."""
    return "<0.0001%" if 0 < fraction < 1e-6 else f"{at_most(100 * fraction, 2)}%"


def share(probability: float) -> str:
    """A probability in whole percent, which keeps 0% and 100% for never and always."""
    if 1e-9 < probability < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= probability < 1 - 1e-9 else f"{probability:.0%}"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def visible(text: object, most: int | None = None) -> str:
    """Users' text with control characters spelled out, so that it cannot steer what shows it."""
    whole = str(text)
    if most is not None and len(whole) > most:
        whole = whole[: most - 3] + "..."
    return "".join(c if c.isprintable() or c in _HARMLESS else ascii(c)[1:-1] for c in whole)
