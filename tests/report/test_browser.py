"""The page in a real Chromium, on a local file and with no network."""

import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

import pybqp
from pybqp._report import page
from pybqp._report.findings import Findings, gather
from pybqp.marginals import Uniform
from tests.support import REFERENCE

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")

WIDTHS = (360, 1200)
ODD_LABELS = [
    "<script>document.title = 'ran'</script>",
    '"><img src=x onerror="document.title = 1">',
    "</bdi></li></ul><h1>R&amp;D",
    "שלום 東京 $x^2$",
    "W" * 80,
]

# The page allows no scripts, so a second page frames it and measures it.
MEASURE = """<script>
onload = () => {
  const measured = [...document.querySelectorAll("iframe")].map(frame => {
    const page = frame.contentDocument, root = page.documentElement;
    const all = selector => [...page.querySelectorAll(selector)];
    const boxes = selector => all(selector).map(element => element.getBoundingClientRect());
    return {
      text: page.body.innerText,
      title: page.title,
      labels: all("bdi").map(label => label.textContent),
      active: all("script, img, a, link, iframe, object, [src], [href]").length,
      height: root.scrollHeight,
      outside: boxes("main *").filter(b => b.left < 0 || b.right > root.clientWidth + 1).length,
      lines: boxes("path.line").map(box => box.width + box.height),
      bars: all(".track .amber").map(fill => fill.offsetWidth / fill.parentNode.offsetWidth),
    };
  });
  document.body.textContent = JSON.stringify(measured);
};
</script>"""


def whole(result):
    gather(found := Findings.of(result), None)
    return found


def pages():
    portfolio = pybqp.read(REFERENCE / "portfolio.csv", capacity=300)
    rng = np.random.default_rng(0)
    low = rng.normal(size=100_000)
    many = pybqp.Problem(linear=Uniform(low, low + rng.random(len(low))))
    odd = pybqp.Problem(linear=Uniform(-1e12, np.linspace(2e12, 3e12, 5)), labels=ODD_LABELS)
    schedule = pybqp.Problem.schedule(Uniform(1, [5, 9, 4]), [[], [], [0]])
    return {
        "portfolio": page(whole(pybqp.evpi(portfolio)), "portfolio.csv", []),
        "frontier": page(pybqp.frontier(portfolio, [-1, 100, 300]), "portfolio.csv", []),
        "schedule": page(whole(pybqp.solve(schedule)), "", []),
        "draws": page(pybqp.simulate(portfolio, samples=50), "portfolio.csv", []),
        "many": page(pybqp.evpi(many), "many.csv", []),
        "odd": page(whole(pybqp.evpi(odd)), f"</title>{ODD_LABELS[0]}", ODD_LABELS),
    }


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    """What the browser made of each page, by name and width."""
    folder = tmp_path_factory.mktemp("browser")
    frames = {
        (name, width): f'<iframe width="{width}" srcdoc="{html.escape(source)}"></iframe>'
        for name, source in pages().items()
        for width in WIDTHS
    }
    harness = folder / "harness.html"
    harness.write_text(f'<meta charset="utf-8">{MEASURE}{"".join(frames.values())}', "utf-8")
    flags = [
        *("--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage"),
        *("--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"),
        *(f"--user-data-dir={folder / 'profile'}", "--dump-dom"),
    ]
    done = subprocess.run(
        [CHROMIUM, *flags, harness.as_uri()],
        env={**os.environ, "HOME": str(folder)},
        capture_output=True,
        encoding="utf-8",
        timeout=180,
        check=True,
    )
    body = re.search(r"<body>(.*)</body>", done.stdout, re.DOTALL)[1]
    return dict(zip(frames, json.loads(html.unescape(body)), strict=True))


def test_the_portfolio_shows_every_finding(seen):
    shown = seen["portfolio", 1200]
    figures = ["496.667", "631.552", "at most 134.886", "proven tight", "Zürich depot"]
    headings = ["The plan at the means", "How bad it can get", "What information can be worth"]
    headings += [
        "What to study first",
        "Sure choices and close calls",
        "What was read",
        "The proof",
    ]
    assert [part for part in figures + headings if part not in shown["text"]] == []
    assert sorted(headings, key=shown["text"].index) == headings
    assert len(shown["lines"]) >= 2
    assert min(shown["lines"]) > 20


def test_bars_are_as_long_as_the_persistence(seen):
    persistence = pybqp.bound(pybqp.read(REFERENCE / "portfolio.csv", capacity=300)).persistence
    bars = seen["portfolio", 1200]["bars"]
    assert len(bars) >= 5
    assert all(np.abs(persistence - bar).min() < 0.02 for bar in bars)
    assert np.ptp(bars) > 0.2


def test_nothing_leaves_the_window_or_loads_anything(seen):
    assert [key for key, shown in seen.items() if shown["outside"] or shown["active"]] == []


def test_a_hundred_thousand_items_fit_on_a_few_screens(seen):
    shown = seen["many", 1200]
    assert "100,000" in shown["text"]
    assert shown["height"] < 4000


def test_labels_stay_text(seen):
    shown = seen["odd", 1200]
    assert set(shown["labels"]) == set(ODD_LABELS)
    assert shown["title"].startswith(f"</title>{ODD_LABELS[0]}")
