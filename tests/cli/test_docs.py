"""The commands that the README and the tutorial show, run as they stand; and the links between pages."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from libraries import ROOT
from program import PROGRAM, SANITIZED, succeed
from trees import MEANS, mixture_energy

pytestmark = pytest.mark.skipif(SANITIZED, reason="other tests run the same code")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NUMBER = re.compile(r"-?\d+(?:,\d{3})*(?:\.\d+)?")


def follow(page, folder):
    """Runs a page's indented lines, and gives all that they print. Those that start with scripts/ build the
    program and run these tests; scripts/test-packages runs the demo."""
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)
    commands = re.findall(r"^    (?!scripts/)(\S.*)$", prose, flags=re.M)
    assert len(commands) >= 3
    for name, target in (
        ("build", Path(PROGRAM).parent),
        ("examples", ROOT / "examples"),
        ("include", ROOT / "include"),
    ):
        (folder / name).symlink_to(target)
    env = os.environ | {"PATH": f"{Path(PROGRAM).parent}:{os.environ['PATH']}"}
    script = "\n".join(commands)
    return subprocess.run(
        ["bash", "-ec", script], cwd=folder, env=env, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def test_the_readme(tmp_path):
    random = np.random.default_rng(1)
    for name in ("chain1.csv", "chain2.csv"):
        x = MEANS[random.choice(3, size=2000, p=[0.6, 0.3, 0.1])] + random.normal(size=(2000, 2))
        np.savetxt(
            tmp_path / name, np.c_[x, mixture_energy(x)], delimiter=",", header="a,b,energy", comments=""
        )
    assert "3 modes in 4,000 samples" in follow(ROOT / "README.md", tmp_path)
    mode = np.genfromtxt(tmp_path / "mode1.csv", delimiter=",", names=True)
    assert [mode["a"].mean(), mode["b"].mean()] == pytest.approx(MEANS[1], abs=0.1)
    assert (tmp_path / "report.html").exists()


def agree(shown, printed):
    """The same words, and the same numbers but for what another maths library can do to a sampler's results:
    2 in the last decimal, or 1% of a count above a thousand."""

    def words(line):
        return re.sub("─+", "─", NUMBER.sub(" # ", line)).split()

    def close(expected, actual):
        value, decimals = float(expected.replace(",", "")), len(expected.partition(".")[2])
        tolerance = 2.5 * 10**-decimals if decimals else 0.01 * value if value > 1000 else 0
        return abs(float(actual.replace(",", "")) - value) <= tolerance

    return words(shown) == words(printed) and all(map(close, NUMBER.findall(shown), NUMBER.findall(printed)))


def test_a_wrong_number_does_not_agree():
    shown = "3 modes in 23,830 samples: -0.9744"
    assert agree(shown, "3 modes in 23,900 samples:  -0.9746")
    for old, new in (("3 m", "4 m"), ("23,", "24,"), ("44", "47"), ("-", ""), ("modes", "nodes")):
        assert not agree(shown, shown.replace(old, new))


def test_the_tutorial_prints_what_it_shows(tmp_path):
    page = ROOT / "docs/tutorial.md"
    printed = follow(page, tmp_path)
    shown = [
        line
        for block in re.findall(r"```text\n(.*?)```", page.read_text(), flags=re.S)
        for line in block.splitlines()
    ]
    assert len(shown) > 10
    assert [line for line in shown if not any(agree(line, other) for other in printed.splitlines())] == []


def test_every_link_leads_somewhere():
    for page in PAGES:
        for target, heading in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists(), (page, target)
            headings = re.findall(r"^#+ (.*)", linked.read_text(), flags=re.M) if heading else [""]
            assert heading in [re.sub(r"[^\w-]", "", text.lower().replace(" ", "-")) for text in headings], (
                page,
                heading,
            )


def test_every_option_that_a_page_names_exists():
    commands = ("tree", "sample", "explore", "segment", "show", "plot", "export")
    known = set(re.findall(r"-\w+", "".join(succeed(command, "-help") for command in commands))) | {
        "-help",
        "-name",
    }
    named = {option for page in PAGES for option in re.findall(r"`(-[a-z]\w+)[ `]", page.read_text())}
    assert named - known == set()


def test_the_page_of_warnings_lists_the_codes_that_the_source_has():
    source = "".join(path.read_text() for path in (ROOT / "src").rglob("*.c"))
    raised = set(re.findall(r'sl_warn(?:ings_add)?\(\s*[^,"]+,\s*"(\w+)",', source))
    listed = set(re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/warnings.md").read_text(), flags=re.M))
    of_format_1 = set(re.findall(r'", "(\w+)"}', (ROOT / "src/base/warnings.c").read_text()))
    assert listed == raised | of_format_1 | {"other"}
