"""One period's nowcasts in order, merged from a replayed path and the history."""

from collections.abc import Sequence

from mfs_cli.report.text.nowcasts import NowcastRow, listed

_SAME = 1e-7


def chained(replayed: Sequence[NowcastRow], recorded: Sequence[NowcastRow]) -> list[NowcastRow]:
    """Merge the rows, so that each row's `changes` add up to its move from the row before.

    The replay replaces the history on the days that it covers. A move is `unexplained` if its news
    was not kept, or was measured from another nowcast.
    """
    if replayed:
        first, last = replayed[0]["as_of"], replayed[-1]["as_of"]
        recorded = [row for row in recorded if not first <= row["as_of"] <= last]
    rows = sorted([*replayed, *recorded], key=lambda row: str(row["as_of"]))
    found = rows[:1]
    for row in rows[1:]:
        before = found[-1]
        move = row["mean"] - before["mean"]
        if listed(row, "changes") and abs(row["previous_mean"] - before["mean"]) < _SAME:
            found.append(row)
        elif abs(move) >= _SAME or row["as_of"] != before["as_of"]:
            change = {"source": "All data", "kind": "unexplained", "impact": move, "releases": []}
            previous: NowcastRow = {
                "previous_mean": before["mean"],
                "previous_yoy": before.get("yoy"),
            }
            changes = [change] * (abs(move) >= _SAME)
            found.append({**row, **previous, "since": before["as_of"], "changes": changes})
    return found
