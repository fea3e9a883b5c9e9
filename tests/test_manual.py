"""The manual agrees with the product, and its tutorials run."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from docs import generate

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
RESULTS = {
    "first-case.md": ["first.pdf"],
    "recording-to-plot.md": ["readings.csv", "operation.pdf", "index.png"],
    "own-patients.md": ["scores/summary.json", "ours.json", "p0-readings.csv"],
}


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", one.lower()).replace(" ", "-") for one in headings}


@pytest.mark.parametrize("name", generate.PAGES)
def test_the_generated_pages_are_current(name):
    assert (generate.DOCS / name).read_text("utf-8") == generate.PAGES[name]()


def test_every_link_leads_somewhere_and_every_page_is_linked():
    reached, broken = {ROOT / "README.md"}, []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
            target = (page.parent / name).resolve() if name else page
            reached.add(target)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []
    assert set(PAGES) <= reached


@pytest.mark.skipif(sys.platform == "win32", reason="the tutorials' commands are those of a shell")
@pytest.mark.parametrize("name", RESULTS)
def test_a_tutorials_commands_run_as_they_stand(name, tmp_path):
    script = ["set -e"]
    text = (ROOT / "docs" / "tutorials" / name).read_text("utf-8")
    for language, code in re.findall(r"(?s)```(sh|python)\n(.*?)```", text):
        script.append(code if language == "sh" else f"python - <<'END'\n{code}END")
        if code.strip().endswith("&"):  # A reader would wait for the emulator too.
            script.append("until [ -e /tmp/cyton ]; do kill -0 $!; sleep 0.1; done")
    commands = "\n".join(script).replace("/tmp/cyton", str(tmp_path / "cyton"))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with (tmp_path / "log").open("w") as log:
        shell = subprocess.Popen(
            ["bash", "-c", f"trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n{commands}"],
            cwd=tmp_path,
            env=os.environ | {"PATH": path, "MPLBACKEND": "agg"},
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            status = shell.wait(600)
        except subprocess.TimeoutExpired:
            os.killpg(shell.pid, signal.SIGKILL)
            raise
    assert status == 0, (tmp_path / "log").read_text()[-2000:]
    assert all((tmp_path / result).stat().st_size > 500 for result in RESULTS[name])
