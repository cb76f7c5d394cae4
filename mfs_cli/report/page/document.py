"""The report: one HTML page that holds everything it shows, and its figures as files."""

import base64
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from mfs_cli.config.schema import ReportSpec
from mfs_cli.config.wording import printable
from mfs_cli.report.figures import style
from mfs_cli.report.figures.charts import Picture
from mfs_cli.report.figures.data import data_charts, featured_indicators
from mfs_cli.report.figures.monthly import monthly_charts
from mfs_cli.report.page import appendix
from mfs_cli.report.page.backtest import backtest_part
from mfs_cli.report.page.briefing import briefing
from mfs_cli.report.page.gallery import Gallery
from mfs_cli.report.page.live import live_parts
from mfs_cli.report.results import Backtest, Live, Results
from mfs_cli.report.text.credits import credits
from mfs_cli.report.text.score_sheets import score_sheets
from mfs_cli.report.workbook import live_sheets, workbook


@dataclass(frozen=True, repr=False)
class Report:
    """A finished report, which shows in a notebook. `path` is the page's file, if it has one."""

    html: str
    pictures: list[Picture]
    briefing: str
    workbook: bytes
    path: Path | None = None

    @property
    def figures(self) -> dict[str, Picture]:
        return {each.name: each for each in self.pictures}

    def __repr__(self) -> str:
        return f"Report(path={self.path}, figures={list(self.figures)})"

    def _repr_html_(self) -> str:
        """Show the page in a notebook, in a frame that keeps its styles to itself."""
        frame = (
            '<iframe sandbox srcdoc="{}" style="width: 100%; height: 48rem; border: 0"></iframe>'
        )
        return str(Markup(frame).format(self.html))


def build_report(
    spec: ReportSpec, backtest: Backtest | None, live: Live | None, left_out: Sequence[str] = ()
) -> Report:
    """Build the report of a backtest, a live nowcast or both. `left_out` names unusable parts."""
    records: dict[str, Results] = {
        name: record for name, record in (("nowcast", live), ("backtest", backtest)) if record
    }
    newest = next(iter(records.values()))
    gallery, indicators = Gallery(), featured_indicators(newest)
    estimated = next((each for each in records.values() if not each.monthly.empty), newest)
    with style.house_style():
        parts = {
            "live": live_parts(live, gallery) if live else [],
            "monthly": [
                picture
                for each in estimated.by_target()
                for picture in gallery.add(monthly_charts(each), each)
            ],
            "backtest": backtest and backtest_part(backtest, spec, gallery),
            "data": gallery.add(data_charts(newest, indicators)),
        }
    configs: dict[tuple[str, str], list[str]] = {}
    for name, record in records.items():
        configs.setdefault((appendix.config_text(record.config), record.version), []).append(name)
    names = ", ".join(target.label for target in newest.targets)
    title = spec.title or f"{'Nowcast' if live else 'Backtest'} of {names}"
    notes = credits(newest.current) if newest.current else []
    html = template("report.html").render(
        title=title,
        credits=notes,
        left_out=left_out,
        **parts,
        drawn=len(indicators),
        indicators=len(newest.config["indicators"]),
        sources=appendix.sources_table(newest),
        configs=configs,
        version=version("mfs-cli"),
    )
    sheets = live_sheets(live) | (score_sheets(backtest.cards) if backtest else {})
    book = workbook(sheets, [title, *notes])
    return Report(html, gallery.pictures, briefing(title, live, backtest, notes), book)


def template(name: str) -> jinja2.Template:
    """Load a page's template, which escapes all text."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mfs_cli.report.page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    environment.filters["plain"] = printable
    environment.filters["minus"] = lambda words: re.sub(r"(?<![\w.-])-(?=\d|$)", "−", words)
    environment.filters["code"] = partial(_tagged, "`([^`]+)`", "code")
    environment.filters["days"] = partial(_tagged, r"(\d{4}-\d\d(?:-\d\d)?)", "time")
    return environment.get_template(name)


def _tagged(pattern: str, tag: str, words: str) -> Markup:
    """Escape the words, and put the pattern's group in an HTML tag wherever it matches."""
    return Markup(re.sub(pattern, rf"<{tag}>\1</{tag}>", str(escape(words))))
