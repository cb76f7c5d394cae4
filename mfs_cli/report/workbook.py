"""The workbook `report.xlsx` holds the report's numbers as tidy sheets, in the report's units."""

import datetime as dt
import io
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from mfs_cli.config.wording import printable
from mfs_cli.evaluation.summaries import QUANTILES
from mfs_cli.report.results import Live
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.nowcasts import NowcastRow, listed, model_mean
from mfs_cli.report.text.views import assumed_words, is_judged, reasons_of
from mfs_cli.storage.live_records import tidy_changes

_KEY = ["target", "period", "as_of"]
_DENSITY = ["mean", "sd", *QUANTILES, "prob_negative", "model_mean", "judgement", "reason"]
_LEVELS = ["annualised", "level", "yoy", "year_growth", "year_q05", "year_q95"]
_RELEASE = ["release", "value", "expected"]
_DUE = ["date", "source", "release", "target", "period", "expected", "surprise_sd", "impact"]
_COLUMNS = {
    "Nowcast": [*_KEY, "horizon", *_DENSITY, "units", *_LEVELS, "unprecedented"],
    "Path": [*_KEY, *_DENSITY, "outcome", "units"],
    "News": [*_KEY, "since", "source", "group", "kind", "impact", *_RELEASE, "units"],
    "Calendar": [*_DUE, "basis", "overdue", "units"],
    "Components": [*_KEY, "name", "contribution", "sd", "growth", "units"],
    "Scenarios": [*_KEY, "name", "mean", "baseline", "assumed", "units"],
    # A backtest replaces this sheet.
    "Scores": ["target", "horizon", "timing", "model", "n", "rmse"],
}
_DAYS = ("as_of", "since", "date")
_WIDEST = 50
_UNITS_NOTE = (
    "In News and Calendar, the units are those of the impact. An indicator's value, expectation "
    "and surprise_sd are after its own transform."
)


def live_sheets(live: Live | None) -> dict[str, pd.DataFrame]:
    """Return the sheets of the live nowcast, each with its headings even if it has no rows."""
    rows: dict[str, list[NowcastRow]] = {name: [] for name in _COLUMNS}
    for own in live.by_target() if live else ():
        for name, row in _rows(own):
            rows[name].append({**row, "target": own.target.label})
    return {name: pd.DataFrame(rows[name], columns=columns) for name, columns in _COLUMNS.items()}


def _rows(live: Live) -> Iterator[tuple[str, NowcastRow]]:
    """Yield one target's rows, each after the name of its sheet."""
    for row in live.rows:
        yield "Nowcast", _apart(row)
        yield from (("Components", {**row, **each}) for each in listed(row, "components"))
        for each in listed(row, "scenarios"):
            yield (
                "Scenarios",
                {**row, **each, "baseline": row["mean"], "assumed": assumed_words(each)},
            )
    for period in live.periods:
        trail = live.trail(period)
        yield from (("Path", _apart(row)) for row in trail)
        if moved := [row for row in trail if listed(row, "changes")]:
            news = tidy_changes(pd.DataFrame(moved)).assign(units=live.target.units)
            yield from (("News", row) for row in news.to_dict("records"))
    yield from (("Calendar", row) for row in live.releases)


def _apart(row: NowcastRow) -> NowcastRow:
    """Return the row with the model and the judgement in columns of their own."""
    model, reason = model_mean(row), reasons_of(row) if is_judged(row) else None
    return {**row, "model_mean": model, "judgement": row["mean"] - model, "reason": reason}


def workbook(sheets: Mapping[str, pd.DataFrame], notes: Sequence[str]) -> bytes:
    """Return the sheets and a last sheet of notes as an .xlsx file. Text is never a formula."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        # A fixed date, so that the same results give the same bytes.
        book.set_properties({"created": dt.datetime(2000, 1, 1)})
        forms = {"day": {"num_format": "yyyy-mm-dd"}, "heading": {"bold": True, "bottom": 1}}
        formats = {name: book.add_format(form) for name, form in forms.items()}
        for name, table in {
            **sheets,
            "Notes": pd.DataFrame({"note": [*notes, _UNITS_NOTE]}),
        }.items():
            _fill(book.add_worksheet(name), table, formats)
    return content.getvalue()


def _fill(sheet: Any, table: pd.DataFrame, formats: Mapping[str, Any]) -> None:
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    for column, (title, values) in enumerate(table.items()):
        sheet.write_string(0, column, str(title), formats["heading"])
        width = max(len(str(title)) + 4, 11)
        for row, value in enumerate(values.tolist(), 1):
            if text.is_missing(value):
                continue
            if title in _DAYS:
                sheet.write_datetime(row, column, pd.Timestamp(value).date(), formats["day"])
            elif isinstance(value, bool | np.bool_):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, int | float | np.number):
                sheet.write_number(row, column, value)
            else:
                # XlsxWriter takes a string in <r>…</r> for rich text, and a space stops that.
                words = printable(str(value))
                sheet.write_string(row, column, words + " " * words.endswith("</r>"))
                width = max(width, len(words) + 1)
        sheet.set_column(column, column, min(width, _WIDEST))
