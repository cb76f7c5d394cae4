"""One table of the nowcasts of several configs."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from mfs_cli.config.schema import Config
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.nowcasts import NowcastRow, decimals, target_of
from mfs_cli.report.text.presentation import Presentation
from mfs_cli.report.text.tables import Column, Row, Table, write
from mfs_cli.report.text.views import judgement_sentence

COLUMNS = [
    *(Column(title, numeric=False) for title in ("Economy", "Period")),
    *map(Column, ("Nowcast", "90% interval", "Change")),
    Column("Since", numeric=False),
    Column("P(fall)"),
]


@dataclass(frozen=True)
class EconomyNowcasts:
    """A config's live nowcasts. Each has a `previous_mean`, from the day `since`."""

    config: Config
    nowcasts: pd.DataFrame

    @property
    def title(self) -> str:
        return self.config.report.title or self.config.name


@dataclass(frozen=True)
class Line:
    """One nowcast's line in the overview. `doubt` says why its own report should be read."""

    config: str
    cells: list[str]
    data_through: str
    doubt: str


def lines_by_units(entries: Iterable[EconomyNowcasts]) -> dict[str, list[Line]]:
    """Return a line for each nowcast, grouped by units so that a table never mixes them."""
    found: dict[str, list[Line]] = {}
    for entry in entries:
        for units, line in _lines(entry):
            found.setdefault(units, []).append(line)
    return found


def stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the rows of several configs' tables, after a column `config`."""
    return pd.concat(tables, names=["config"]).reset_index("config").reset_index(drop=True)


def overview_text(entries: Iterable[EconomyNowcasts], format: str) -> str:
    blocks: list[Table | str] = []
    for units, lines in lines_by_units(entries).items():
        blocks += [f"{units}.", Table(COLUMNS, [Row(line.cells) for line in lines])]
        blocks += [f"{e.cells[0]}, {e.cells[1]}: {e.doubt}" for e in lines if e.doubt]
    return write(blocks, format)


def _lines(entry: EconomyNowcasts) -> Iterator[tuple[str, Line]]:
    known = entry.nowcasts[entry.nowcasts["target"].isin(entry.config.all_targets)]
    for rows in Presentation.of(entry.config, known).by_target(known) if len(known) else ():
        target = target_of(rows[0])
        title = entry.title + f": {target.label}" * (entry.nowcasts["target"].nunique() > 1)
        for row in rows:
            places = decimals(row)
            mean, low, high, before = (row[e] for e in ("mean", "q05", "q95", "previous_mean"))
            cells = [
                title,
                row["period"],
                text.number(mean, places),
                f"{text.number(low, places)} to {text.number(high, places)}",
                text.number(mean - before, places, sign=True),
                text.MISSING if text.is_missing(row["since"]) else row["since"],
                text.probability(row["prob_negative"]) if target.is_growth else text.MISSING,
            ]
            yield target.units, Line(entry.config.name, cells, row["data_through"], _doubt(row))


def _doubt(row: NowcastRow) -> str:
    """Mention unprecedented data, doubtful values and judgement, where the row records any."""
    doubts = ["The data are beyond the model's experience."] * bool(row.get("unprecedented"))
    if count := len(row.get("flags", ())):
        doubts.append(f"Its data hold {text.counted(count, 'doubtful value')}.")
    return " ".join(filter(None, [*doubts, judgement_sentence(row)]))
