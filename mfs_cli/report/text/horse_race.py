"""The horse race in the paper's layout, and its tables of accuracy and of tests."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

import pandas as pd

from mfs_cli.config.schema import SYNTHESIS
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.components import component_score_blocks
from mfs_cli.report.text.formats import FOR_MACHINES, render
from mfs_cli.report.text.questions import horizon_label, prediction
from mfs_cli.report.text.tables import Column, Row, Table, write
from mfs_cli.series.periods import QUARTERLY, Calendar

Score = Mapping[Hashable, Any]

TESTS_NOTE = (
    "DM is the Diebold-Mariano statistic against MFS with the small-sample correction, negative "
    "where MFS does better; p is two-sided. MCS is the model confidence set on squared error: "
    "those marked yes cannot be told from the best at the 10% level."
)


def horse_race(
    scores: pd.DataFrame, format: str, details: bool = False, calendar: Calendar = QUARTERLY
) -> str:
    """A table for each target and horizon. JSON and CSV are simply the rows of `scores`."""
    if format in FOR_MACHINES:
        return render(scores, format)
    blocks: list[Table | str] = []
    for title, own in races(scores, calendar):
        blocks += [title] * bool(title)
        blocks.append(race_table(own, with_counts=_uneven(scores)))
    blocks.append(race_note(scores, calendar))
    for title, own in races(scores, calendar):
        blocks += component_score_blocks(own, title)
    if details:
        for title, own in races(scores, calendar):
            for timing, rows in own.groupby("timing", sort=False):
                label = text.timing_label(str(timing))
                label = f"{title}, {label.lower()}" if title else label
                blocks += [f"{label}: accuracy and calibration", accuracy_table(rows)]
                blocks += [f"{label}: tests", tests_table(rows)]
        blocks += [accuracy_note(scores), TESTS_NOTE]
    return write(blocks, format)


def races(scores: pd.DataFrame, calendar: Calendar) -> Iterator[tuple[str, pd.DataFrame]]:
    """The scores of each target and horizon, with a title. One target's nowcasts need none."""
    several, ahead = scores["target"].nunique() > 1, bool(scores["horizon"].any())
    for _, own in scores.groupby(["target", "horizon"], sort=False):
        target, horizon = own["target"].iloc[0], int(own["horizon"].iloc[0])
        when = horizon_label(horizon, calendar) if ahead else ""
        yield ", ".join(filter(None, [target, when])) if several else when.capitalize(), own


def race_table(scores: pd.DataFrame, with_counts: bool = False) -> Table:
    """MSNE, % and LPDR at each timing of one target and horizon, and n if the models' differ."""
    places = text.places_for(scores["msne"].median(), 4)
    titles = ["n", "MSNE", "%", "LPDR"][0 if with_counts or _uneven(scores) else 1 :]
    timings = list(scores["timing"].unique())
    found = {(row["timing"], row["model"]): row for row in scores.to_dict("records")}

    def cells(entry: Score) -> list[str]:
        result = []
        for timing in timings:
            row = found.get((timing, entry["model"]))
            if row is None:
                result += [""] * len(titles)
                continue
            relative = [
                text.MISSING if row["model"] == SYNTHESIS else text.number(row[name])
                for name in ("percent", "lpdr")
            ]
            result += [str(row["n"]), text.number(row["msne"], places), *relative][-len(titles) :]
        return result

    columns = [Column(title, text.timing_label(timing)) for timing in timings for title in titles]
    return _by_model(scores, columns, cells)


def race_note(scores: pd.DataFrame, calendar: Calendar) -> str:
    note = (
        f"MSNE is the mean squared {_predictions(scores)} error. % (of MSNE) and LPDR (the log "
        "predictive density ratio) are relative to MFS, and negative where MFS does better."
    )
    if _uneven(scores):
        return f"{note} They use the {calendar.noun}s that both have; MSNE uses the model's own n."
    return f"{text.counted(scores['n'].max() if len(scores) else 0, calendar.noun)}. {note}"


def accuracy_note(scores: pd.DataFrame) -> str:
    return (
        f"Bias is {_predictions(scores)} minus outcome. In 50% and In 90% are the shares of "
        "outcomes inside those intervals."
    )


def _predictions(scores: pd.DataFrame) -> str:
    return " or ".join(dict.fromkeys(map(prediction, sorted(set(scores["horizon"])))))


def accuracy_table(scores: pd.DataFrame) -> Table:
    """Each model's errors and coverage, for one target, horizon and timing."""
    places = text.places_for(scores["rmse"].median(), 3)

    def cells(row: Score) -> list[str]:
        shares = (row["coverage_50"], row["coverage_90"])
        return [
            str(row["n"]),
            *(text.number(row[name], places) for name in ("rmse", "bias", "crps")),
            text.number(row["log_score"]),
            *(text.MISSING if text.is_missing(share) else f"{share:.0%}" for share in shares),
        ]

    titles = ("n", "RMSE", "Bias", "CRPS", "Log score", "In 50%", "In 90%")
    return _by_model(scores, [Column(title) for title in titles], cells)


def tests_table(scores: pd.DataFrame) -> Table:
    """Each model's tests against MFS, for one target, horizon and timing."""

    def cells(row: Score) -> list[str]:
        member = row["in_mcs"]
        return [
            text.number(row["dm_msne"]),
            _p_value(row["dm_msne_p"]),
            text.number(row["dm_log_score"]),
            _p_value(row["dm_log_score_p"]),
            text.number(row["mcs_n"], 0),
            _p_value(row["mcs_p"]),
            text.MISSING if text.is_missing(member) else "yes" if member else "no",
        ]

    columns = [Column(title, group) for group in ("MSNE", "Log score") for title in ("DM", "p")]
    columns += [Column(title, "MCS") for title in ("n", "p", "In set")]
    return _by_model(scores, columns, cells)


def _p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else text.number(value, 3)


def _uneven(scores: pd.DataFrame) -> bool:
    return len(set(scores["n"])) > 1


def _by_model(
    scores: pd.DataFrame, columns: list[Column], cells: Callable[[Score], list[str]]
) -> Table:
    """Projections, benchmarks by family, the pool and last MFS, as in the paper."""
    sections: dict[tuple[str, str], list[Score]] = {}
    for first in scores.drop_duplicates("model").to_dict("records"):
        role = "synthesis" if first["role"] == "pool" else first["role"]
        sections.setdefault((role, first["family"]), []).append(first)
    order = {"projection": 0, "benchmark": 1, "synthesis": 2}
    rows = []
    for role, family in sorted(sections, key=lambda key: order[key[0]]):
        heading = family or {"projection": "Projections", "benchmark": "Benchmarks"}.get(role, "")
        if heading:
            rows.append(Row([heading], starts_section=True))
        entries = sorted(sections[role, family], key=lambda entry: entry["model"] == SYNTHESIS)
        for index, entry in enumerate(entries):
            name = entry["model"].removeprefix(f"{family} ") if family else entry["model"]
            rows.append(
                Row(
                    [name, *cells(entry)],
                    indented=bool(heading),
                    starts_section=not heading and not index,
                    strong=entry["model"] == SYNTHESIS,
                )
            )
    return Table([Column("Model", numeric=False), *columns], rows)
