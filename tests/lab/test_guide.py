"""docs/guides/lab.md, followed as a researcher would: with a wheel, in a folder of their own."""

import re
from xml.etree import ElementTree

import pytest

from tests.installed import ROOT

GUIDE = (ROOT / "docs/guides/lab.md").read_text()


def block(language, containing):
    blocks = re.findall(rf"^```{language}\n(.*?)^```", GUIDE, re.DOTALL | re.MULTILINE)
    (found,) = (each for each in blocks if containing in each)
    return found


@pytest.fixture
def run(installed, tmp_path):
    (tmp_path / "sample.py").write_text(block("python", "class Sample"))
    # A new installation would compile the kernels for longer than these runs take.
    return lambda *command: installed.run(*command, cwd=tmp_path, NUMBA_DISABLE_JIT="1")


@pytest.mark.slow
def test_the_guides_algorithm_is_drawn_beside_gotrim_and_gossipd(run, tmp_path):
    pytest.importorskip("matplotlib")
    assert len(block("python", "class Sample").splitlines()) < 30
    (tmp_path / "matplotlibrc").write_text("svg.fonttype: none")
    _, _, *rows = map(str.split, run("sh", "-c", block("sh", "sample.py")).splitlines())
    errors = {" ".join(row[:-2]): float(row[-2]) for row in rows}
    assert errors["Sample 50"] < errors["Sample 20"] < errors["gotrim"]
    assert errors["gossipd"] < errors["gotrim"]
    drawn = {
        text.strip() for text in ElementTree.parse(tmp_path / "errors.svg").getroot().itertext()
    }
    assert {"Sample, keep=20", "Sample, keep=50", "gotrim", "gossipd"} <= drawn


@pytest.mark.slow
def test_it_runs_from_python_too(run):
    script = block("python", "import Sample")
    assert run("python", "-c", script) == script.rpartition("# ")[2]
