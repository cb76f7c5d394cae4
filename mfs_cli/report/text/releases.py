"""What comes next: the calendar of releases, as a table and in a sentence."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import pandas as pd

from mfs_cli.config.schema import Config
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.formats import FOR_MACHINES, render
from mfs_cli.report.text.nowcasts import NowcastRow, in_points, target_of
from mfs_cli.report.text.presentation import Presentation
from mfs_cli.report.text.tables import Column, Row, Table, write

BASES = {"releases": "announced", "vintages": "by past vintages", "delay": "by its delay"}
_MOST_NAMED = 3


def calendar_text(rows: pd.DataFrame, format: str, config: Config) -> str:
    """Return the calendar in a `--format`."""
    if format in FOR_MACHINES:
        return render(rows, format)
    if rows.empty:
        return write(["Nothing is due in that time. Look further with --days."], format)
    shown, blocks = Presentation.of(config, rows), []
    for _, own in rows.groupby("target", sort=False):
        releases = [shown.release(row) for row in own.to_dict("records")]
        blocks += [*calendar_blocks(releases)]
    return write(blocks, format)


def calendar_blocks(rows: Sequence[NowcastRow]) -> Iterator[Table | str]:
    """Yield the table of one target's releases by day, and a note on how to read it."""
    periods, places = sorted({row["period"] for row in rows}), _places(rows)
    lines = []
    for heading, own in groupby(
        sorted(rows, key=lambda row: (not row["overdue"], _day(row))), _day
    ):
        lines.append(Row([heading]))
        for _, alike in groupby(own, lambda row: (row["source"], row["release"])):
            same = list(alike)
            first, impacts = same[0], {row["period"]: row["impact"] for row in same}
            digits = text.places_for(first["surprise_sd"], 2, fewest=2)
            cells = [text.number(first[name], digits) for name in ("expected", "surprise_sd")]
            cells += [text.number(impacts[period], places, sign=True) for period in periods]
            lines.append(Row([first["source"], first["release"], *cells], indented=True))
    columns = [Column(title, numeric=False) for title in ("Release", "For")]
    impact = [Column(period, "Impact") for period in periods]
    yield Table([*columns, Column("Expected"), Column("SD"), *impact], lines)
    first = rows[0]
    whose = f" of {first['label']}" * first["named"]
    units = f", in percentage points {target_of(first).basis_words}" * bool(in_points(first))
    target, of_target = target_of(first), ""
    if any(row["is_target"] for row in rows) and target.is_growth:
        of_target = f", and that of {target.label} is in per cent {target.per_period.basis_words}"
    yield (
        f"As of {first['as_of']}. Each indicator's expected value is after its transform"
        f"{of_target}. Impact is how far the nowcast{whose} moves{units}, if that value alone "
        "comes out one standard deviation (SD) higher."
    )


def next_sentences(releases: Sequence[NowcastRow], period: str) -> str:
    """Name a period's next releases, the release that matters most, and its figure's day."""
    words, rows = [], [row for row in releases if row["period"] == period]
    own = [row for row in rows if row["is_target"] and row["release"] == period]
    # What comes after the figure itself is too late to move its nowcast.
    in_time = (row for row in rows if all(row["date"] <= each["date"] for each in own))
    ranked = sorted(
        (row for row in in_time if abs(row["impact"]) > 0), key=lambda row: -abs(row["impact"])
    )
    if ranked:
        first = min(ranked, key=lambda row: (row["overdue"], row["date"]))
        names = list(dict.fromkeys(e["source"] for e in ranked if _when(e) == _when(first)))
        if len(names) > _MOST_NAMED + 1:
            names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} more"]
        words.append(f"The next data are {_when(first)}: {text.joined(names)}.")
        size = text.number(abs(ranked[0]["impact"]), _places(ranked) - 1) + in_points(first)
        words.append(
            f"Watch {ranked[0]['source']} for {ranked[0]['release']}, {_when(ranked[0])}: a "
            f"surprise of the usual size would move the nowcast by {size}."
        )
    words += [f"The figure for {row['period']} itself is {_when(row)}." for row in own]
    return " ".join(words)


def _day(row: NowcastRow) -> str:
    day = "Overdue" if row["overdue"] else row["date"]
    return f"{day}, {BASES[row['basis']]}"


def _when(row: NowcastRow) -> str:
    if row["overdue"]:
        return "overdue"
    return f"due {'on' if row['basis'] == 'releases' else 'around'} {row['date']}"


def _places(rows: Sequence[NowcastRow]) -> int:
    """Return the decimals that show the largest impact to three digits, or two if it is small."""
    largest = max((abs(row["impact"]) for row in rows if abs(row["impact"]) > 0), default=1.0)
    return max(text.places_for(largest, 2), min(text.places_for(largest, 3), 3), 1)
