"""Inline SVG charts. Shapes stretch with the page, and text keeps its size on a phone."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pybqp._report.markup import Markup, join, tag
from pybqp._support.arrays import Floats
from pybqp._support.display import number

MAX_POINTS = 300


@dataclass(frozen=True)
class Axis:
    """A range that starts and ends at a tick."""

    ticks: Sequence[float]
    spell: Callable[[float], str] = lambda tick: number(tick, 10)

    @classmethod
    def around(cls, low: float, high: float, least_step: float = 0.0) -> Axis:
        """An axis with a few round ticks."""
        margin = max(abs(low), abs(high)) * 1e-6 or 1.0
        if high - low < margin and (low or high == 0):
            low, high = low - margin, high + margin
        rough = max((high - low) / 4, least_step)
        unit = 10.0 ** math.floor(math.log10(rough))
        step = next(unit * k for k in (1, 2, 5, 10, 20) if unit * k >= rough)
        return cls([k * step for k in range(math.floor(low / step), math.ceil(high / step) + 1)])

    def percent(self, value: float) -> float:
        return 100 * (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])


def steps(x: Axis, y: Axis, times: Floats, values: Floats, colour: str) -> Markup:
    """A staircase through the finite values, thinned out if there are many."""
    known = np.flatnonzero(np.isfinite(values))
    if len(known) > MAX_POINTS:
        known = known[np.linspace(0, len(known) - 1, MAX_POINTS).astype(int)]
    corners = [(x.percent(times[k]), 100 - y.percent(values[k])) for k in known]
    if not corners:
        return Markup()
    path = "M{:.2f} {:.2f}".format(*corners[0]) + "".join(f"H{a:.2f}V{b:.2f}" for a, b in corners)
    return tag("path", d=path, class_=f"line {colour}")


def line(x: Axis, y: Axis, places: Floats, values: Floats, colour: str) -> Markup:
    """Straight pieces between the finite values, with a dot on each."""
    points = [
        f"{x.percent(places[k]):.2f} {100 - y.percent(values[k]):.2f}"
        for k in np.flatnonzero(np.isfinite(values))
    ]
    if not points:
        return Markup()
    dots = tag("path", d="".join(f"M{point}h0" for point in points), class_=f"dots {colour}")
    return join(tag("path", d=f"M{'L'.join(points)}", class_=f"line {colour}"), dots)


def histogram(values: Floats, marks: Sequence[tuple[float, str, str]], title: str) -> Markup:
    """The distribution of `values`, with an upright line at each (place, name, colour)."""
    places = [place for place, _, _ in marks]
    x = Axis.around(min([values.min(), *places]), max([values.max(), *places]))
    counts, _ = np.histogram(values, bins=40, range=(x.ticks[0], x.ticks[-1]))
    y = Axis.around(0, counts.max(), least_step=1)
    width = 100 / len(counts)
    shapes = [
        tag("path", d=f"M{k * width} 100V{100 - y.percent(c):.2f}h{width - 0.3}V100", class_="bin")
        for k, c in enumerate(counts)
        if c
    ]
    shapes += [
        tag("path", d=f"M{x.percent(place):.2f} 0V100", class_=f"line {colour}")
        for place, _, colour in marks
    ]
    return chart(title, x, y, shapes, [(name, colour) for _, name, colour in marks])


def chart(
    title: str, x: Axis, y: Axis, shapes: Iterable[Markup], keys: Iterable[tuple[str, str]] = ()
) -> Markup:
    """Axes around `shapes`, which are drawn in a square from 0 to 100."""
    parts = []
    for tick in y.ticks:
        level = f"{100 - y.percent(tick):.2f}%"
        parts.append(tag("line", x1=0, x2="100%", y1=level, y2=level, class_="grid"))
        parts.append(tag("text", y.spell(tick), x=-8, y=level, dy="0.35em", text_anchor="end"))
    crowded = sum(len(x.spell(tick)) + 2 for tick in x.ticks) > 36
    for tick in x.ticks[:: 2 if crowded else 1]:
        place = f"{x.percent(tick):.2f}%"
        parts.append(tag("text", x.spell(tick), x=place, y="100%", dy=20, text_anchor="middle"))
    parts.append(tag("svg", *shapes, viewBox="0 0 100 100", preserveAspectRatio="none"))
    margin = max(len(y.spell(tick)) for tick in y.ticks) + 1
    drawing = tag("svg", *parts, width="100%", height=170, role="img", aria_label=title)
    return tag(
        "figure",
        tag("figcaption", title),
        tag("div", drawing, class_="plot", style=f"padding-left:{margin}ch"),
        legend(keys),
    )


def legend(keys: Iterable[tuple[str, str]]) -> Markup:
    entries = (tag("li", tag("span", class_=f"key {colour}"), name) for name, colour in keys)
    return tag("ul", *entries, class_="legend")
