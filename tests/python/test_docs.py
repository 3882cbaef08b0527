"""The Python that the docs show, run as it stands."""

import re

import pytest
import sublevel
from libraries import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::sublevel.TreeWarning")


def run_page(page, **names):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), flags=re.S)
    exec(compile("".join(blocks), page, "exec"), names)
    return names


def test_the_packages_page_and_the_readme(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = run_page("docs/python.md")
    for name in ("tree", "from_arrays", "exact", "together"):
        assert page[name].probabilities == pytest.approx([0.7, 0.3], abs=0.05)
    assert page["mean"] == pytest.approx([2, 1], abs=0.15)
    assert page["cold"][0] == pytest.approx(0.49 / 0.58, abs=0.05)
    assert [mode.x[1] for mode in page["explored"].modes] == pytest.approx([0, 0], abs=1e-3)

    readme = run_page("README.md", sampler=page["sampler"])
    assert readme["tree"].probabilities == pytest.approx([0.7, 0.3], abs=0.05)
    assert {path.name for path in tmp_path.iterdir()} == {"corner.pdf", "modes.pdf", "tree.h5"}


def test_the_page_names_all_that_a_tree_gives():
    text = (ROOT / "docs/python.md").read_text()
    public = [name for name in dir(sublevel.Tree) if not name.startswith("_")]
    assert [name for name in public if not re.search(rf"`{name}[`(]", text)] == []
