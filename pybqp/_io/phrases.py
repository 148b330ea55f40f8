"""Short quotations of a file's content, for messages."""

from collections.abc import Sequence


def quoted(text: object) -> str:
    shown = repr(text)
    return shown if len(shown) <= 60 else f"{shown[:56]}...{shown[-1]}"


def some(texts: Sequence[object], most: int = 6) -> str:
    """The first few of `texts`, quoted."""
    shown = ", ".join(quoted(text) for text in texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"
