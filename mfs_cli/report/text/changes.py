"""What moved a live nowcast since an earlier one."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import pandas as pd

from mfs_cli.report.text import cells as text
from mfs_cli.report.text.nowcasts import Nowcast, decimals, subject
from mfs_cli.report.text.questions import prediction
from mfs_cli.report.text.tables import Column, Row, Table

Change = Mapping[Hashable, Any]

KINDS = {
    "release": "new data",
    "revision": "revised",
    "target": "new or revised",
    "external": "updated",
    "refit": "refitting",
}
IMPACT_NOTE = (
    "Refitting is whatever cannot be traced to one series, such as new estimates or settings. "
    "Values and expectations are after each series' transform."
)
_MOST_CHANGES = 20


def change_blocks(rows: list[Nowcast], changes: pd.DataFrame) -> Iterator[Table | str]:
    """How far each of a target's periods moved, and a table of why for each nowcast."""
    for row in rows:
        own = changes_of(changes, row)
        yield change_sentence(row, own)
        if not row["horizon"]:
            yield changes_table(row, own)


def changes_of(changes: pd.DataFrame, row: Nowcast) -> pd.DataFrame:
    own: pd.Series = (changes["target"] == row["target"]) & (changes["period"] == row["period"])
    return changes[own]


def change_sentence(row: Nowcast, changes: pd.DataFrame) -> str:
    what = f"{prediction(row['horizon'])} for {subject(row)}"
    previous, since, places = row["previous_mean"], changes["since"].iloc[0], decimals(row) + 1
    before, after = text.number(previous, places), text.number(row["mean"], places)
    if before == after:
        return f"The {what} is unchanged since {since}, at {after}."
    verb = "risen" if row["mean"] > previous else "fallen"
    return f"Since {since}, the {what} has {verb} from {before} to {after}."


def ranked_changes(changes: pd.DataFrame) -> list[Change]:
    """The largest impact first, and refitting last."""
    records: list[Change] = list(changes.to_dict("records"))
    return sorted(records, key=lambda change: (change["kind"] == "refit", -abs(change["impact"])))


def changes_table(row: Nowcast, changes: pd.DataFrame) -> Table:
    """A line for each impact, and one more for each further value released."""
    places = decimals(row) + 1
    rows = []
    for change in _shortened(ranked_changes(changes), places):
        values = [
            [release["period"], *_beside(release["value"], release["expected"])]
            for release in change["releases"]
        ] or [["", "", ""]]
        impact = text.number(change["impact"], places, sign=True)
        rows.append(Row([change["source"], KINDS[change["kind"]], *values[0], impact]))
        rows += [Row(["", "", *further, ""]) for further in values[1:]]
    total = text.number(changes["impact"].sum(), places, sign=True)
    rows.append(Row(["Total", "", "", "", "", total], strong=True))
    columns = [Column(title, numeric=False) for title in ("Source", "Change", "Period")]
    return Table([*columns, *map(Column, ("Value", "Expected", "Impact"))], rows)


def _shortened(ranked: list[Change], places: int) -> list[Change]:
    """The largest changes, then one sum for the smaller releases and one for smaller revisions."""
    kept: list[Change] = []
    minor: dict[str, list[Change]] = {"release": [], "revision": []}
    for rank, change in enumerate(ranked):
        is_slight = change["kind"] == "revision" and not round(change["impact"], places)
        is_minor = change["kind"] in minor and (is_slight or rank >= _MOST_CHANGES)
        (minor[change["kind"]] if is_minor else kept).append(change)
    for kind, own in minor.items():
        if len(own) > 1:
            impact = sum(change["impact"] for change in own)
            own = [{"source": f"{len(own)} others", "kind": kind, "impact": impact, "releases": ()}]
        kept += own
    return sorted(kept, key=lambda change: change["kind"] == "refit")


def _beside(value: float, expected: float | None) -> list[str]:
    """A value and its expectation, to the same decimal places."""
    size = max((abs(x) for x in (value, expected) if x and not text.is_missing(x)), default=0.0)
    places = text.places_for(size, 1, fewest=2)
    return [text.number(value, places), text.number(expected, places)]
