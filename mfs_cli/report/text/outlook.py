"""What a target's nowcasts imply for its level and its year, and a scenario beside its baseline."""

from collections.abc import Iterator
from itertools import groupby

from mfs_cli.report.text import cells as text
from mfs_cli.report.text.nowcasts import (
    NowcastRow,
    decimals,
    growth_words,
    listed,
    subject,
    target_of,
)
from mfs_cli.report.text.tables import Column, Row, Table
from mfs_cli.series.periods import calendar_of


def outlook_blocks(rows: list[NowcastRow]) -> Iterator[Table | str]:
    """Yield what one target's nowcasts imply. Rows stored by version 0.1.0 yield nothing."""
    yield from informed_sentences(rows)
    if "baseline_mean" in rows[0]:
        yield baseline_table(rows)
    if not all(text.is_missing(row.get(name)) for row in rows for name in ("level", "yoy")):
        yield levels_table(rows)
    yield from year_sentences(rows)
    if rows[0].get("seasonally_adjusted"):
        yield (
            f"These figures for {rows[0]['label']} are after seasonal adjustment by mfs "
            "(`seasonal: true`), and so differ from any that its publisher gives."
        )


def informed_sentences(rows: list[NowcastRow]) -> Iterator[str]:
    """Say which other targets are out, and how far they move the nowcasts."""
    informed = (row for row in rows if not row["horizon"] and listed(row, "informed_by"))
    for figures, alike in groupby(informed, _figures):
        moves = (
            f"{subject(row)} by {text.number(row['informed_move'], decimals(row), sign=True)}"
            for row in alike
        )
        yield f"{figures}. That moves {', and '.join(moves)}."


def _figures(row: NowcastRow) -> str:
    return "; ".join(
        f"{each['target']} is out for {each['period']} at {text.number(each['value'], places)}, "
        f"where {text.number(each['expected'], places)} was expected"
        for each in row["informed_by"]
        for places in [text.places_for(max(abs(each["value"]), abs(each["expected"])), 2, fewest=2)]
    )


def levels_table(rows: list[NowcastRow]) -> Table:
    """List the levels that the means imply, and their growth on a year before."""
    calendar = calendar_of(rows[0]["period"])
    sizes = [abs(row["level"]) for row in rows if not text.is_missing(row["level"])]
    columns = {"level": ("Level", text.places_for(max(sizes), 5))} if sizes else {}
    if calendar.per_year > 1 and not all(text.is_missing(row["yoy"]) for row in rows):
        columns["yoy"] = "% on a year before", 2
    lines = [
        Row([row["period"], *(text.number(row[name], e) for name, (_, e) in columns.items())])
        for row in rows
    ]
    titles = [title for title, _ in columns.values()]
    return Table([Column(calendar.noun.capitalize(), numeric=False), *map(Column, titles)], lines)


def year_sentences(rows: list[NowcastRow]) -> list[str]:
    """Give the growth of each calendar year that the rows complete, or say how to get it."""
    last, calendar = rows[-1], calendar_of(rows[-1]["period"])
    what = growth_words(last)
    years = {row["period"][:4]: row for row in rows if not text.is_missing(row.get("year_growth"))}
    if calendar.per_year == 1:
        return []
    if not years and "assumed" not in last and not text.is_missing(last.get("yoy")):
        lacking = -(calendar.parse(last["period"]) + 1) % calendar.per_year
        option, noun = f"--ahead {last['horizon'] + lacking}", target_of(last).noun
        return [f"`{option}` gives {noun} in {last['period'][:4]} as a whole."] * (lacking > 0)
    return [
        f"{what} in {year} as a whole would be {text.number(row['year_growth'])}%, with a "
        f"90% chance of {text.number(row['year_q05'])}% to {text.number(row['year_q95'])}%."
        for year, row in years.items()
    ]


def assumption_blocks(row: NowcastRow) -> Iterator[Table | str]:
    """Yield what the scenario of `--assume` assumes, which is the same in every row."""
    if "assumed" not in row:
        return
    yield "This is a scenario, and nothing is stored. It assumes these values:"
    columns = [Column(title, numeric=False) for title in ("Indicator", "Period")]
    lines = [
        Row([each["name"], each["period"], f"{each['value']:zg}", text.number(level, places)])
        for each in row["assumed"]
        for level in [each["level"]]
        for places in [text.places_for(level, 5)]
    ]
    yield Table([*columns, Column("Value"), Column("Level")], lines)


def baseline_table(rows: list[NowcastRow]) -> Table:
    places = decimals(rows[0]) + 1
    lines = [
        Row(
            [
                row["period"],
                text.number(row["baseline_mean"], places),
                text.number(row["mean"], places),
                text.number(row["mean"] - row["baseline_mean"], places, sign=True),
            ]
        )
        for row in rows
    ]
    period = Column(calendar_of(rows[0]["period"]).noun.capitalize(), numeric=False)
    return Table([period, *map(Column, ("Baseline", "Scenario", "Difference"))], lines)
