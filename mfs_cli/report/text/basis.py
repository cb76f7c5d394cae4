"""What a live nowcast rests on: its projections, and the indicators that matter most."""

from collections.abc import Iterator

from mfs_cli.config.schema import SYNTHESIS
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.nowcasts import NowcastRow, decimals, model_mean, subject
from mfs_cli.report.text.projections import explanations
from mfs_cli.report.text.tables import Column, Row, Table
from mfs_cli.report.text.views import is_judged

_MOST_PERIODS = 3
_MOST_PROJECTIONS = 12
_MOST_DRIVERS = 5


def basis_blocks(rows: list[NowcastRow]) -> Iterator[Table | str]:
    """Yield the table of one target's projections, and sentences on them and on its indicators."""
    if rows := explained(rows):
        yield basis_sentence(rows)
        yield projections_table(rows)
        yield from filter(None, [meanings_sentence(rows)])
        yield from filter(None, map(drivers_sentence, rows))


def explained(rows: list[NowcastRow]) -> list[NowcastRow]:
    """Return the latest nowcasts that list their projections, as version 0.1.0's do not."""
    listed = [row for row in rows if not row["horizon"] and len(row.get("projections", ()))]
    return listed[-_MOST_PERIODS:]


def basis_sentence(rows: list[NowcastRow]) -> str:
    """Say how the projections are combined, going by the weights so as to suit any synthesis."""
    whose = f" of {rows[0]['label']}" * rows[0]["named"]
    weights = [[each["weight"] for each in row["projections"]] for row in rows]
    if any(text.is_missing(weight) for own in weights for weight in own):
        return f"The nowcast{whose} combines these projections."
    is_average = all(min(own) >= 0 and abs(sum(own) - 1) < 0.005 for own in weights)
    how = "a weighted average" if is_average else "a weighted sum"
    rest = ", plus an adjustment" if any(map(_adjustment, rows)) else ""
    rest += ", before judgement" * any(map(is_judged, rows))
    return f"The nowcast{whose} is {how} of these projections{rest}."


def meanings_sentence(rows: list[NowcastRow]) -> str:
    """Say what the projections with most weight are."""
    ranked = sorted(rows[-1]["projections"], key=lambda each: -abs(each["weight"]))
    return explanations({each["name"]: each["meaning"] for each in ranked[:_MOST_PROJECTIONS]})


def projections_table(rows: list[NowcastRow]) -> Table:
    """List each projection's mean and weight in each period, by its latest weight."""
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


def drivers_of(row: NowcastRow) -> list[tuple[str, float]]:
    """Return the indicators whose contributions are large enough to show, largest first."""
    pairs = ((each["name"], each["contribution"]) for each in row["drivers"])
    return [(name, move) for name, move in pairs if abs(round(move, driver_decimals(row))) > 0]


def driver_decimals(row: NowcastRow) -> int:
    """Return up to two more decimals than the nowcast has, since contributions can be small."""
    largest = max((abs(each["contribution"]) for each in row["drivers"]), default=0.0)
    return min(text.places_for(largest, 2, fewest=decimals(row)), decimals(row) + 2)


def drivers_sentence(row: NowcastRow) -> str:
    """Name the indicators that matter most, or return "" if no projection reports any."""
    moves = ", ".join(
        f"{name} {text.number(move, driver_decimals(row), sign=True)}"
        for name, move in drivers_of(row)[:_MOST_DRIVERS]
    )
    words = f"The indicators that move {subject(row)} most, by being away from their averages"
    return f"{words}: {moves}." if moves else ""


def _adjustment(row: NowcastRow) -> float:
    """Return what the synthesis adds to the weighted sum, or zero if that is too small to show."""
    rest = float(row["adjustment"])
    return rest if abs(round(rest, decimals(row))) > 0 else 0.0
