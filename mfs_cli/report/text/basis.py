"""What a live nowcast rests on: its projections, and the indicators that matter most."""

from collections.abc import Iterator

from mfs_cli.config.schema import SYNTHESIS
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.nowcasts import Nowcast, decimals, model_mean, subject
from mfs_cli.report.text.tables import Column, Row, Table
from mfs_cli.report.text.views import is_judged

_MOST_PERIODS = 3
_MOST_PROJECTIONS = 12
_MOST_DRIVERS = 5


def basis_blocks(rows: list[Nowcast]) -> Iterator[Table | str]:
    """The table of one target's projections, and a sentence on its indicators."""
    if rows := explained(rows):
        yield basis_sentence(rows)
        yield projections_table(rows)
        yield from filter(None, [meanings_sentence(rows)])
        yield from filter(None, map(drivers_sentence, rows))


def explained(rows: list[Nowcast]) -> list[Nowcast]:
    """The latest nowcasts that list their projections. Those stored by version 0.1.0 do not."""
    listed = [row for row in rows if not row["horizon"] and len(row.get("projections", ()))]
    return listed[-_MOST_PERIODS:]


def basis_sentence(rows: list[Nowcast]) -> str:
    """How the projections make the nowcast, judged by the numbers and so true of any synthesis."""
    whose = f" of {rows[0]['label']}" * rows[0]["named"]
    weights = [[each["weight"] for each in row["projections"]] for row in rows]
    if any(text.is_missing(weight) for own in weights for weight in own):
        return f"The nowcast{whose} combines these projections."
    is_average = all(min(own) >= 0 and abs(sum(own) - 1) < 0.005 for own in weights)
    how = "a weighted average" if is_average else "a weighted sum"
    rest = ", plus an adjustment" if any(map(_adjustment, rows)) else ""
    rest += ", before judgement" * any(map(is_judged, rows))
    return f"The nowcast{whose} is {how} of these projections{rest}."


def meanings_sentence(rows: list[Nowcast]) -> str:
    """Say what each of the heaviest projections is. Those of one kind are named together."""
    alike: dict[str, list[str]] = {}
    ranked = sorted(rows[-1]["projections"], key=lambda each: -abs(each["weight"]))
    for each in ranked[:_MOST_PROJECTIONS]:
        alike.setdefault(each["meaning"], []).append(each["name"])
    return " ".join(f"{text.joined(names)}: {words}." for words, names in alike.items() if words)


def projections_table(rows: list[Nowcast]) -> Table:
    """Each projection's mean and weight in each period, the heaviest in the latest period first."""
    places = decimals(rows[0])
    found = [{each["name"]: each for each in row["projections"]} for row in rows]
    weights = {name: abs(each["weight"]) for own in found for name, each in own.items()}
    names = sorted(weights, key=lambda name: -weights[name])
    shown = names if len(names) <= _MOST_PROJECTIONS else names[: _MOST_PROJECTIONS - 1]

    def line(
        label: str, pairs: list[tuple[float | None, float | None]], strong: bool = False
    ) -> Row:
        cells = [
            "" if value is None else text.number(value, digits)
            for pair in pairs
            for value, digits in zip(pair, (places, 2), strict=True)
        ]
        return Row([label, *cells], strong=strong)

    absent = {"mean": None, "weight": None}
    lines = [
        line(
            name,
            [(own.get(name, absent)["mean"], own.get(name, absent)["weight"]) for own in found],
        )
        for name in shown
    ]
    if rest := names[len(shown) :]:
        sums = [sum(own[name]["weight"] for name in rest if name in own) for own in found]
        lines.append(line(f"{len(rest)} others", [(None, weight) for weight in sums]))
    if any(map(_adjustment, rows)):
        lines.append(line("Adjustment", [(_adjustment(row), None) for row in rows]))
    lines.append(line(SYNTHESIS, [(model_mean(row), None) for row in rows], strong=True))
    columns = [Column(title, row["period"]) for row in rows for title in ("Mean", "Weight")]
    return Table([Column("Projection", numeric=False), *columns], lines)


def drivers_of(row: Nowcast) -> list[tuple[str, float]]:
    """The indicators whose contributions are large enough to show, largest first."""
    pairs = ((each["name"], each["contribution"]) for each in row["drivers"])
    return [(name, move) for name, move in pairs if abs(round(move, driver_decimals(row))) > 0]


def driver_decimals(row: Nowcast) -> int:
    """Up to two more places than the nowcast has, since in a large panel each moves it little."""
    largest = max((abs(each["contribution"]) for each in row["drivers"]), default=0.0)
    return min(text.places_for(largest, 2, fewest=decimals(row)), decimals(row) + 2)


def drivers_sentence(row: Nowcast) -> str:
    """The indicators that matter most; empty if no projection reports any."""
    moves = ", ".join(
        f"{name} {text.number(move, driver_decimals(row), sign=True)}"
        for name, move in drivers_of(row)[:_MOST_DRIVERS]
    )
    words = f"The indicators that move {subject(row)} most, by being away from their averages"
    return f"{words}: {moves}." if moves else ""


def _adjustment(row: Nowcast) -> float:
    """What the synthesis adds to the weighted sum, such as an intercept, if enough to show."""
    rest: float = row["adjustment"]
    return rest if abs(round(rest, decimals(row))) > 0 else 0.0
