"""The components' contributions to a live nowcast, and their scores in a backtest."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from mfs_cli.config.schema import SYNTHESIS
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.nowcasts import (
    NowcastRow,
    decimals,
    is_annualised,
    is_growth,
    listed,
    subject,
    target_of,
)
from mfs_cli.report.text.tables import Column, Row, Table
from mfs_cli.series.periods import calendar_of

_MOST_PERIODS = 3


def component_blocks(rows: list[NowcastRow]) -> Iterator[Table | str]:
    """Yield the table of one target's contributions, and say which of them moved most."""
    if rows := [row for row in rows if listed(row, "components")][:_MOST_PERIODS]:
        units = ", in percentage points" if is_growth(rows[0]) else ""
        target = target_of(rows[0])
        units += f" {target.basis_words}" * is_growth(rows[0])
        basis = target.per_period.basis_words or f"on the previous {target.calendar.noun}"
        own = f" Growth is its own, in per cent {basis}." * _has_growth(rows)
        yield f"Each component adds this much{units}.{own}"
        yield contributions_table(rows)
        yield from filter(None, map(moved_sentence, rows))


def contributions_table(rows: list[NowcastRow]) -> Table:
    """List each component's contribution. Annualised ones add up to the annualised rate."""
    places, annualised = decimals(rows[0]), is_annualised(rows[0])
    moved = any(listed(row, "component_changes") for row in rows)

    def cells(row: NowcastRow, name: str | None) -> list[str]:
        mean, sd, change, growth = _values(row, name)
        found = [text.number(mean, places, sign=True), text.number(sd, places)]
        if annualised:
            found.append(text.number(mean * _annualising(row), 1, sign=True))
        found += [text.number(change, places + 1, sign=True)] * moved
        return found + [text.number(growth, 1)] * _has_growth(rows)

    names = dict.fromkeys(each["name"] for row in rows for each in listed(row, "components"))
    lines = [
        Row(
            [name or "Total", *(cell for row in rows for cell in cells(row, name))], strong=not name
        )
        for name in (*names, None)
    ]
    titles = ["Adds", "SD", *["Annualised"] * annualised, *["Change"] * moved]
    titles += ["Growth"] * _has_growth(rows)
    columns = [Column(title, row["period"]) for row in rows for title in titles]
    return Table([Column("Component", numeric=False), *columns], lines)


def moved_sentence(row: NowcastRow) -> str:
    """Name the component that moved most since the earlier nowcast, or return "" if none did."""
    changes = sorted(listed(row, "component_changes"), key=lambda each: -abs(each["change"]))
    places = decimals(row) + 1
    if not changes or not round(changes[0]["change"], places):
        return ""
    size = text.number(changes[0]["change"], places, sign=True)
    return f"The contribution to {subject(row)} that moved most is {changes[0]['name']}, by {size}."


def _has_growth(rows: list[NowcastRow]) -> bool:
    return any(not text.is_missing(each.get("growth")) for each in listed(rows[0], "components"))


def _values(row: NowcastRow, name: str | None) -> tuple[float, ...]:
    """Return a component's mean, SD, change and growth, or without a name the total's."""
    changes = {each["name"]: each["change"] for each in listed(row, "component_changes")}
    missing = float("nan")
    if name is None:
        return row["mean"], row["sd"], sum(changes.values()) if changes else missing, missing
    own = next((each for each in listed(row, "components") if each["name"] == name), {})
    mean, sd, growth = (own.get(key, missing) for key in ("contribution", "sd", "growth"))
    return mean, sd, changes.get(name, missing), growth


def _annualising(row: NowcastRow) -> float:
    """Return the factor that turns contributions into shares of the annualised rate."""
    per_year = calendar_of(row["period"]).per_year
    return float(row["annualised"] / row["mean"] if abs(row["mean"]) > 1e-6 else per_year)


def component_score_blocks(scores: pd.DataFrame, title: str = "") -> Iterator[Table | str]:
    """Yield the scores of each component's contribution to MFS, for one target and horizon."""
    rows = [
        row
        for row in scores.to_dict("records")
        if row["model"] == SYNTHESIS and listed(row, "components")
    ]
    if not rows:
        return
    found = [{each["name"]: each for each in listed(row, "components")} for row in rows]
    places = text.places_for(max(row["rmse"] for row in rows), 3)

    def cells(score: Mapping[str, Any] | None) -> list[str]:
        if score is None:
            return [text.MISSING] * 2
        return [text.number(score["rmse"], places), f"{score['coverage_90']:.0%}"]

    names = dict.fromkeys(name for own in found for name in own)
    lines = [Row([name, *(c for own in found for c in cells(own.get(name)))]) for name in names]
    columns = [
        Column(title, text.timing_label(row["timing"]))
        for row in rows
        for title in ("RMSE", "In 90%")
    ]
    yield f"The error in each component's contribution to MFS{f' ({title})' * bool(title)}:"
    yield Table([Column("Component", numeric=False), *columns], lines)
