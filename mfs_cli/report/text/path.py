"""What `mfs track` prints."""

from collections.abc import Iterator

import pandas as pd

from mfs_cli.config.schema import Config
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.changes import by_source
from mfs_cli.report.text.flags import flag_blocks, unprecedented_sentence
from mfs_cli.report.text.formats import FOR_MACHINES, render
from mfs_cli.report.text.nowcasts import NowcastRow, decimals, figure, subject, target_of
from mfs_cli.report.text.presentation import Presentation
from mfs_cli.report.text.tables import Column, Row, Table, write
from mfs_cli.report.text.views import judgement_sentence


def path_text(rows: pd.DataFrame, format: str, config: Config) -> str:
    """Return the path in a `--format`."""
    if format in FOR_MACHINES:
        return render(rows, format)
    targets = Presentation.of(config, rows).by_target(rows)
    return write([block for own in targets for block in _blocks(own) if block], format)


def path_sentence(rows: list[NowcastRow]) -> str:
    """Say where a path starts and ends, and what came out."""
    first, last = rows[0], rows[-1]
    basis = f" {target_of(last).basis_words}".rstrip()
    words = (
        f"The nowcast for {subject(last)} was {figure(first, 'mean')}{basis} on {first['as_of']}"
    )
    words += f", and {figure(last, 'mean')} on {last['as_of']}" * (len(rows) > 1) + "."
    if not text.is_missing(last.get("outcome")):
        words += f" The outcome is {figure(last, 'outcome')}."
    return words


def path_table(rows: list[NowcastRow]) -> Table:
    """List each day's nowcast, with the series that moved it most."""
    places, lines = decimals(rows[-1]), []
    for row in rows:
        mean, low, high = (text.number(row[name], places) for name in ("mean", "q05", "q95"))
        moves = by_source(row)
        change = text.number(sum(moves.values()), places + 1, sign=True) if moves else ""
        most = [f"{e} {text.number(move, places + 1, sign=True)}" for e, move in moves.items()]
        lines.append(Row([row["as_of"], mean, f"{low} to {high}", change, "".join(most[:1])]))
    day, news = (Column(title, numeric=False) for title in ("Day", "Largest news"))
    return Table([day, *map(Column, ("Mean", "90% interval", "Change")), news], lines)


def _blocks(rows: list[NowcastRow]) -> Iterator[Table | str]:
    yield path_sentence(rows)
    yield judgement_sentence(rows[-1])
    yield path_table(rows)
    yield unprecedented_sentence(rows[-1:])
    yield from flag_blocks(rows[-1:])
