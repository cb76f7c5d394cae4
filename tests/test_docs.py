"""The manual: its links lead somewhere, and the examples in docs/python.md run as written."""

import re
from pathlib import Path

import pytest
import yaml

import mfs_cli
from mfs_cli.config.schema import Config
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.models.registry import MODELS
from tests.economy import invoke

pytestmark = pytest.mark.usefixtures("short_record")
ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"```(\w*)\n(.*?)```", re.DOTALL)


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    linked = page.parent / path if path else page
    return linked.exists() and (not anchor or anchor in anchors(linked))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_relative_links_and_anchors_resolve(page):
    links = re.findall(r'(?:\]\(|src=")([^)"]+)', BLOCK.sub("", read(page)))
    assert [each for each in links if "://" not in each and not leads_somewhere(page, each)] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[2:] if f"(docs/{page.name})" not in read("README.md")] == []


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("config.md", [*Config.model_fields, *SeriesSpec.model_fields, *MODELS]),
        ("python.md", mfs_cli.__all__),
    ],
)
def test_the_reference_is_complete(page, names):
    assert [name for name in names if f"`{name}`" not in read(f"docs/{page}")] == []


@pytest.mark.filterwarnings("ignore::mfs_cli.MfsWarning")
def test_the_python_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    invoke("init", "--from", "us")
    blocks, names = BLOCK.findall(read("docs/python.md")), {}
    for language, block in blocks:
        if language == "python":
            exec(block, names)
    assert list(names["outlook"]["horizon"]) == [0, 1, 2]
    assert names["slump"]["mean"][0] < names["slump"]["baseline_mean"][0]
    assert "MFS" in set(names["scores"]["model"])
    assert "no vintages" in names["reason"]
    assert "Huber" in [each["name"] for each in names["mixed"]["projections"][0]]
    (named,) = (yaml.safe_load(block) for language, block in blocks if language == "yaml")
    found = mfs_cli.nowcast(names["config"] | named, data=names["panel"])
    assert "Lasso" in [each["name"] for each in found["projections"][0]]
    # Only the bundled config, with no `data`, has written anything.
    assert [each.name for each in Path("runs").iterdir()] == ["us"]
