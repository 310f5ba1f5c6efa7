"""The manual's links lead somewhere, and its index and its table of the layout are whole."""

import re
from collections import Counter
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[1]
INDEX = ROOT / "docs/README.md"
MANUAL = sorted(ROOT.glob("docs/**/*.md"))
PAGES = [*sorted(ROOT.glob("*.md")), *MANUAL]


@cache
def blocks(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text())


def spans(page):
    return [span for block in blocks(page) for span in block.children or ()]


def links(page):
    """Those to pages and pictures of this repository."""
    targets = (span.attrs.get("href") or span.attrs.get("src") for span in spans(page))
    return [target for target in targets if target and not urlsplit(target).scheme]


def anchors(page):
    """As GitHub makes them from the headings."""
    seen = Counter()
    for opening, heading in zip(blocks(page), blocks(page)[1:], strict=False):
        if opening.type == "heading_open":
            text = "".join(span.content for span in heading.children)
            anchor = re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-")
            yield f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor
            seen[anchor] += 1


def destination(source, link):
    path = unquote(urlsplit(link).path)
    return (source.parent / path).resolve() if path else source


def leads_somewhere(source, link):
    target, anchor = destination(source, link), unquote(urlsplit(link).fragment)
    inside = target.exists() and target.is_relative_to(ROOT)
    return inside and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_anchor_and_path_leads_somewhere(page):
    assert [link for link in links(page) if not leads_somewhere(page, link)] == []
    code = (span.content for span in spans(page) if span.type == "code_inline")
    named = re.findall(r"(?<!\S)(?:benchmarks|gossipd|tests)/[\w/]+\.\w+", " ".join(code))
    assert [path for path in named if not (ROOT / path).exists()] == []


def test_every_page_that_the_code_names_exists():
    files = [*ROOT.glob("benchmarks/*.py"), *ROOT.glob("deploy/*.*"), *ROOT.glob("gossipd/**/*.py")]
    text = "\n".join(file.read_text() for file in files)
    named = set(re.findall(r"\bdocs/[\w/-]+\.md(?:#[\w-]+)?", text))
    assert named
    assert [link for link in named if not leads_somewhere(ROOT / "README.md", link)] == []


def test_the_index_lists_every_page():
    listed = {destination(INDEX, link) for link in links(INDEX)}
    assert set(MANUAL) - listed == {INDEX}


def test_the_table_of_the_layout_matches_the_tree():
    text = (ROOT / "docs/internals/development.md").read_text()
    listed = re.findall(r"^\| `(gossipd/[\w/]+)` \|", text, re.MULTILINE)
    folders = {str(file.parent.relative_to(ROOT)) for file in ROOT.glob("gossipd/*/**/*.py")}
    assert sorted(listed) == sorted(folders)
