"""The week of docs/desk.md, taken from the page and run as written."""

import re
import shlex
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from tests.economy import invoke

pytestmark = pytest.mark.usefixtures("short_record")
PAGE = Path(__file__).resolve().parents[2] / "docs" / "desk.md"


def test_the_week_gives_a_briefing_and_a_workbook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = PAGE.read_text(encoding="utf-8")
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language == "sh":
            for line in block.splitlines():
                invoke(*shlex.split(line)[1:])
        else:
            with Path({"yaml": "nowcast.yaml", "csv": "releases.csv"}[language]).open("a") as file:
                file.write(block)
    briefing = Path("runs/nowcast/briefing.md").read_text(encoding="utf-8")
    for words in ("at an annual rate", "(A strike)", "Since 2008-12-05", "due on 2008-12-15"):
        assert words in briefing
    book = CalamineWorkbook.from_path("runs/nowcast/report.xlsx")
    assert [name for name in book.sheet_names if name not in page] == []
    filled = [name for name in book.sheet_names if book.get_sheet_by_name(name).height > 1]
    assert filled == ["Nowcast", "Path", "News", "Calendar", "Scenarios", "Notes"]
