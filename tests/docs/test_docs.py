"""The manual is true: its code runs, and its links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\(([^)\s]+)\)")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def program(page):
    """A page's Python blocks and `pybqp` commands, in order, as one script."""
    text = page.read_text(encoding="utf-8")
    steps = []
    for block in BLOCK.finditer(text):
        language, body = block.groups()
        if language == "python":
            padded = "\n" * text.count("\n", 0, block.start(2)) + body  # keeps line numbers
            steps.append(f"exec(compile({padded!r}, {page.name!r}, 'exec'))")
        elif language == "sh":
            steps += [shell_step(line) for line in commands(body)]
    return "\n".join(steps)


def commands(block):
    lines = block.replace("\\\n", " ").splitlines()
    return [line for line in lines if re.search(r"(^|\| *)(python -m |\.venv/bin/)?pybqp ", line)]


def shell_step(line):
    python = shlex.quote(sys.executable)
    line = re.sub(r"(^|\| *)(python -m |\.venv/bin/)?pybqp ", rf"\1{python} -m pybqp ", line)
    return f"__import__('subprocess').run({line!r}, shell=True, check=True)"


def anchors(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    headings = re.findall(r"^#+ +(.*)", text, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_code_runs_top_to_bottom(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "page.py").write_text(program(page), encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "page.py"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(ROOT), "MPLBACKEND": "Agg"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr


@each_page
def test_relative_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    for link in LINK.findall(prose):
        if re.match(r"\w+:", link):
            continue
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor and target.suffix == ".md":
            assert anchor in anchors(target), link


def test_steps_are_found_in_order(tmp_path):
    """Guards the test above against passing because it ran nothing."""
    page = tmp_path / "page.md"
    page.write_text("```sh\nmake\ncat a | pybqp solve - \\\n --json\n```\n```python\nx = 1\n```\n")
    command, block = program(page).splitlines()
    assert re.search(r"cat a \| \S+ -m pybqp solve - +--json", command)
    assert "x = 1" in block
