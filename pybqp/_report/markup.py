"""HTML in which every plain string is text: only what `tag` builds counts as markup."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

from pybqp._support.display import visible


class Markup(str):
    """Finished HTML."""


def join(*parts: str) -> Markup:
    return Markup("".join(p if isinstance(p, Markup) else escape(visible(p)) for p in parts))


def tag(name: str, *children: str, **attributes: object) -> Markup:
    """An element. `class_` stands for `class`, and `aria_label` for `aria-label`."""
    listed = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(visible(value))}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{name}{listed}>{join(*children)}</{name}>")


def section(title: str, *children: str) -> Markup:
    return tag("section", tag("h2", title), *children)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], **attributes: object) -> Markup:
    """A table whose first column names the rows."""
    head = tag("tr", *(tag("th", name, scope="col") for name in header))
    body = (
        tag("tr", tag("th", name, scope="row"), *(tag("td", cell) for cell in cells))
        for name, *cells in rows
    )
    return tag("table", tag("thead", head) if header else "", tag("tbody", *body), **attributes)


def bar(fraction: float, text: str, colour: str) -> Markup:
    """A horizontal bar, filled to `fraction`, with its number beside it."""
    fill = tag("span", class_=colour, style=f"width:{100 * fraction:.1f}%")
    return tag("div", tag("div", fill, class_="track"), tag("span", text), class_="bar")
