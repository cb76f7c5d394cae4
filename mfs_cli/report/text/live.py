"""The live nowcast, for a person and for a script."""

import json
from collections.abc import Hashable, Mapping
from datetime import date
from typing import Any

import pandas as pd

from mfs_cli.report.text import cells as text
from mfs_cli.report.text.formats import FOR_MACHINES, render
from mfs_cli.report.text.tables import Column, Row, Table, write

Nowcast = Mapping[Hashable, Any]

KINDS = {
    "release": "new data",
    "revision": "revised",
    "target": "new or revised",
    "external": "updated",
    "refit": "refitting",
}


def live_text(nowcasts: pd.DataFrame, changes: pd.DataFrame | None, format: str) -> str:
    """`changes` is None without `--since`."""
    if format in FOR_MACHINES:
        return render(_for_machines(nowcasts, changes), format)
    rows = nowcasts.to_dict("records")
    blocks: list[Table | str] = [sentence(row) for row in rows]
    blocks.append(nowcast_table(nowcasts))
    if changes is not None:
        for row in rows:
            own = changes_of(changes, row["period"])
            blocks.append(change_sentence(row, own))
            if not own.empty:
                blocks.append(changes_table(row, own))
    blocks.append(age_sentence(rows[-1]))
    if last_observed(rows[-1]):
        blocks.append(_last_observed_table(rows[-1]))
    if set_aside := set_aside_sentence(rows[-1]):
        blocks.append(set_aside)
    return write(blocks, format)


def last_observed(row: Nowcast) -> dict[str, str | None]:
    value = row["last_observed"]
    return dict(json.loads(value) if isinstance(value, str) else value)


def changes_of(changes: pd.DataFrame, period: str) -> pd.DataFrame:
    return changes if changes.empty else changes[changes["period"] == period]


def is_growth(row: Nowcast) -> bool:
    return not text.is_missing(row["annualised"])


def decimals(row: Nowcast) -> int:
    """Two for a growth rate; in other units, enough to show the width of the 90% interval."""
    return 2 if is_growth(row) else text.places_for(row["q95"] - row["q05"], 3)


def day(value: Any) -> str:
    return str(pd.Timestamp(value).date())


def sentence(row: Nowcast) -> str:
    """The number and its intervals in plain words."""

    def shown(name: str) -> str:
        return text.number(row[name], decimals(row)) + "%" * is_growth(row)

    if is_growth(row):
        annualised = text.number(row["annualised"], 1)
        centre = (
            f"Growth in {row['period']} is nowcast at {shown('mean')} ({annualised}% annualised)"
        )
    else:
        centre = f"The nowcast for {row['period']} is {shown('mean')}"
    if text.is_missing(row["q05"]):
        return f"{centre}."
    return (
        f"{centre}, with a 50% chance of {shown('q25')} to {shown('q75')} "
        f"and a 90% chance of {shown('q05')} to {shown('q95')}."
    )


def age_sentence(row: Nowcast) -> str:
    through, as_of = row["data_through"], row["as_of"]
    if text.is_missing(through) or not through:
        return "No indicator has any data."
    if text.is_missing(as_of) or not as_of:
        return f"The newest data run to {day(through)}."
    days = (date.fromisoformat(day(as_of)) - date.fromisoformat(day(through))).days
    age = f", {days} day{'' if days == 1 else 's'} earlier" if days > 0 else ""
    return f"As of {day(as_of)}, the newest data run to {day(through)}{age}."


def set_aside_sentence(row: Nowcast) -> str:
    quarters = list(row.get("set_aside", ()))
    return f"Extreme, so set aside in fitting: {', '.join(quarters)}." if quarters else ""


def nowcast_table(nowcasts: pd.DataFrame) -> Table:
    records = nowcasts.to_dict("records")
    growth = is_growth(records[0])
    places = decimals(records[0])
    rows = []
    for row in records:
        mean, sd, q05, q25, q75, q95 = (
            text.number(row[name], places) for name in ("mean", "sd", "q05", "q25", "q75", "q95")
        )
        annualised = [text.number(row["annualised"], 1)] * growth
        chance = text.probability(row["prob_negative"])
        cells = [row["period"], mean, sd, f"{q25} to {q75}", f"{q05} to {q95}", *annualised, chance]
        rows.append(Row(cells))
    titles = ["Mean", "SD", "50% interval", "90% interval"]
    titles += ["Annualised", "P(fall)"] if growth else ["P(below 0)"]
    return Table([Column("Quarter", numeric=False), *map(Column, titles)], rows)


def change_sentence(row: Nowcast, changes: pd.DataFrame) -> str:
    previous = row.get("previous_mean")
    if previous is None or text.is_missing(previous):
        return f"There is no earlier nowcast of {row['period']} to compare with."
    since = "the earlier nowcast" if changes.empty else _since(changes["since"].iloc[0])
    places = decimals(row) + 1
    before, after = text.number(previous, places), text.number(row["mean"], places)
    if before == after:
        return f"The nowcast for {row['period']} is unchanged since {since}, at {after}."
    verb = "risen" if row["mean"] > previous else "fallen"
    return f"Since {since}, the nowcast for {row['period']} has {verb} from {before} to {after}."


def ranked_changes(changes: pd.DataFrame) -> list[Nowcast]:
    """The largest impact first, and refitting last."""
    records: list[Nowcast] = list(changes.to_dict("records"))
    return sorted(records, key=lambda change: (change["kind"] == "refit", -abs(change["impact"])))


def changes_table(row: Nowcast, changes: pd.DataFrame) -> Table:
    """A line for each impact, and one more for each further value released.

    Revisions too slight to show share one line.
    """
    places = decimals(row) + 1
    ranked = ranked_changes(changes)
    slight = [c for c in ranked if c["kind"] == "revision" and not round(c["impact"], places)]
    if len(slight) > 1:
        together = sum(change["impact"] for change in slight)
        rest: Nowcast = {"source": f"{len(slight)} others", "kind": "revision", "impact": together}
        kept = [change for change in ranked if not any(change is each for each in slight)]
        ranked = sorted([*kept, rest], key=lambda change: change["kind"] == "refit")
    rows = []
    for change in ranked:
        values = [
            [str(release["period"]), *_beside(release["value"], release["expected"])]
            for release in _releases(change)
        ] or [["", "", ""]]
        impact = text.number(change["impact"], places, sign=True)
        rows.append(Row([change["source"], KINDS[change["kind"]], *values[0], impact]))
        rows += [Row(["", "", *further, ""]) for further in values[1:]]
    total = text.number(changes["impact"].sum(), places, sign=True)
    rows.append(Row(["Total", "", "", "", "", total], strong=True))
    columns = [Column(title, numeric=False) for title in ("Source", "Change", "Period")]
    return Table([*columns, *map(Column, ("Value", "Expected", "Impact"))], rows)


def _since(value: object) -> str:
    return str(value).removesuffix(" 00:00:00")


def _beside(value: float, expected: float | None) -> list[str]:
    size = max((abs(x) for x in (value, expected) if x and not text.is_missing(x)), default=0.0)
    places = text.places_for(size, 1, fewest=2)
    return [text.number(value, places), text.number(expected, places)]


def _releases(change: Nowcast) -> list[dict[str, Any]]:
    value = change.get("releases")
    if value is None or text.is_missing(value):
        return []
    return list(json.loads(value) if isinstance(value, str) else value)


def _last_observed_table(row: Nowcast) -> Table:
    """Indicators that end together share a line."""
    ending: dict[str, list[str]] = {}
    for name, period in last_observed(row).items():
        ending.setdefault(period or text.MISSING, []).append(name)
    rows = []
    for period in sorted(ending, reverse=True):
        lines = [ending[period][0]]
        for name in ending[period][1:]:
            if len(lines[-1]) + len(name) > 62:
                lines[-1] += ","
                lines.append(name)
            else:
                lines[-1] += f", {name}"
        rows += [Row([period if not index else "", line]) for index, line in enumerate(lines)]
    return Table([Column(title, numeric=False) for title in ("Last period", "Indicators")], rows)


def _for_machines(nowcasts: pd.DataFrame, changes: pd.DataFrame | None) -> pd.DataFrame:
    rows = []
    for record in nowcasts.to_dict("records"):
        row = {**record, "last_observed": last_observed(record)}
        previous = row.pop("previous_mean", None)
        if changes is not None:
            row["previous_mean"] = previous
            row["changes"] = [
                {
                    **{name: change[name] for name in ("source", "kind", "impact")},
                    "releases": _releases(change),
                }
                for change in changes_of(changes, record["period"]).to_dict("records")
            ]
        rows.append(row)
    return pd.DataFrame(rows)
