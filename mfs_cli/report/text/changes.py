"""What moved a live nowcast since an earlier one."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mfs_cli.report.text import cells as text
from mfs_cli.report.text.nowcasts import (
    NowcastRow,
    decimals,
    figure,
    in_points,
    listed,
    subject,
    target_of,
)
from mfs_cli.report.text.questions import prediction
from mfs_cli.report.text.tables import Column, Row, Table

Change = Mapping[str, Any]

KINDS = {
    "release": "new data",
    "revision": "revised",
    "target": "new or revised",
    "external": "updated",
    "judgement": "changed",
    "base": "new or revised",
    "refit": "refitting",
    "unexplained": "not recorded",
}
IMPACT_NOTE = (
    "Refitting is whatever cannot be traced to one series, such as new estimates or settings. "
    "An indicator's values and expectations are after its transform."
)
_MOST_CHANGES = 20
_MOST_REASONS = 3


def change_blocks(rows: list[NowcastRow]) -> Iterator[Table | str]:
    """Yield how far each of a target's periods moved, and for each nowcast a table of why."""
    for row in (row for row in rows if listed(row, "changes")):
        yield change_sentence(row)
        if not row["horizon"]:
            yield changes_table(row)


def change_sentence(row: NowcastRow, brief: bool = False) -> str:
    """Say how far a nowcast moved. Unless `brief`, figures have the impacts' extra decimal."""
    what, since = f"{prediction(row['horizon'])} for {subject(row)}", row["since"]
    before, after = (
        figure(row, name) if brief else text.number(row[name], decimals(row) + 1)
        for name in ("previous_mean", "mean")
    )
    if before == after:
        return f"The {what} is unchanged since {since}, at {after}."
    verb = "risen" if row["mean"] > row["previous_mean"] else "fallen"
    return f"Since {since}, the {what} has {verb} from {before} to {after}."


def source_of(change: Change) -> str:
    """Return the name of the series that changed, or of the kind of change that has no series."""
    names = {"refit": "Refitting", "unexplained": "Not recorded"}
    return names.get(change["kind"], str(change["source"]))


def by_source(row: NowcastRow) -> dict[str, float]:
    """Return each source's impact, its releases and revisions together, largest first."""
    moves: dict[str, float] = defaultdict(float)
    for change in listed(row, "changes"):
        moves[source_of(change)] += change["impact"]
    return dict(sorted(moves.items(), key=lambda pair: -abs(pair[1])))


def moved_sentences(row: NowcastRow) -> str:
    """Say how far the nowcast has moved and why, for a reader who is no econometrician."""
    if not listed(row, "changes"):
        return "There is no earlier nowcast to compare with."
    return f"{change_sentence(row, brief=True)} {_why(row)}".rstrip()


def _why(row: NowcastRow) -> str:
    """Name the few changes that mattered most, or return "" if all round to zero."""
    places = decimals(row)
    changes = sorted(listed(row, "changes"), key=lambda each: -abs(each["impact"]))
    shown = [e for e in changes if round(e["impact"], places) and e["kind"] != "unexplained"]
    reasons = [
        f"{_reason(row, each)} ({text.number(each['impact'], places, sign=True)}"
        f"{in_points(row) * (not index)})"
        for index, each in enumerate(shown[:_MOST_REASONS])
    ]
    start = "The main reasons are" if len(reasons) > 1 else "The main reason is"
    return f"{start} {text.joined(reasons)}." if reasons else ""


def _reason(row: NowcastRow, change: Change) -> str:
    name, releases = change["source"], listed(change, "releases")
    signs = [np.sign(each["value"] - each["expected"]) for each in releases]
    # A new figure of a target also refits the models, and that can outweigh its surprise.
    signs += [np.sign(change["impact"])] * (change["kind"] == "target")
    if releases and set(signs) in ({1}, {-1}):
        return f"{name} coming out {'above' if signs[0] > 0 else 'below'} expectations"
    if releases or change["kind"] == "release":
        return f"new figures for {name}"
    return {
        "external": "updated outside nowcasts",
        "judgement": "a change of judgement",
        "base": f"news of earlier {target_of(row).calendar.noun}s",
        "refit": "refitting the model",
    }.get(change["kind"], f"revisions to {name}")


def ranked_changes(row: NowcastRow) -> list[Change]:
    """Return the changes with the largest impact first, and refitting last."""
    changes: list[Change] = [*listed(row, "changes")]
    return sorted(changes, key=lambda change: (change["kind"] == "refit", -abs(change["impact"])))


def changes_table(row: NowcastRow) -> Table:
    """List each impact, with an extra line for each further value that was released."""
    places, ranked = decimals(row) + 1, ranked_changes(row)
    rows = []
    for change in _shortened(ranked, places):
        values = [
            [release["period"], *_beside(release["value"], release["expected"])]
            for release in change["releases"]
        ] or [["", "", ""]]
        impact = text.number(change["impact"], places, sign=True)
        rows.append(Row([change["source"], KINDS[change["kind"]], *values[0], impact]))
        rows += [Row(["", "", *further, ""]) for further in values[1:]]
    total = text.number(sum(change["impact"] for change in ranked), places, sign=True)
    rows.append(Row(["Total", "", "", "", "", total], strong=True))
    columns = [Column(title, numeric=False) for title in ("Source", "Change", "Period")]
    return Table([*columns, *map(Column, ("Value", "Expected", "Impact"))], rows)


def _shortened(ranked: list[Change], places: int) -> list[Change]:
    """Keep the largest changes, and sum the smaller releases and the smaller revisions."""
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
    """Format a value and its expectation to the same decimal places."""
    size = max((abs(x) for x in (value, expected) if x and not text.is_missing(x)), default=0.0)
    places = text.places_for(size, 1, fewest=2)
    return [text.number(value, places), text.number(expected, places)]
