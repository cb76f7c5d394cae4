"""The forecast comparison's tables: RMSEs, the paper's measures, accuracy, tests and indicators."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from mfs_cli.config.schema import SYNTHESIS
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.components import component_score_blocks
from mfs_cli.report.text.projections import explanations
from mfs_cli.report.text.questions import prediction
from mfs_cli.report.text.scorecards import SIGNIFICANT, Scorecard, error_units
from mfs_cli.report.text.tables import Column, Row, Table, write
from mfs_cli.report.text.verdicts import fall_of, ranked_periods, verdicts
from mfs_cli.series.questions import Timing

Score = Mapping[Hashable, Any]

TESTS_NOTE = (
    "DM is the Diebold-Mariano statistic against MFS with the small-sample correction, negative "
    "where MFS does better; p is two-sided. MCS is the model confidence set on squared error: "
    "those marked yes cannot be told from the best at the 10% level."
)
# A longer ranking shows its two ends.
_MOST_RANKED = 30


def comparison_text(cards: Sequence[Scorecard], format: str, details: bool = False) -> str:
    """Return a table and its verdicts for each target and horizon, and then any details."""
    blocks: list[Table | str] = []
    for card in cards:
        blocks += [card.title] * bool(card.title)
        blocks += [
            *comparison_tables(card)[0],
            *filter(None, [explanations(card.meanings)]),
            *component_score_blocks(card.scores),
            *verdicts(card),
        ]
    if details:
        blocks += [*(block for card in cards for block in _details(card)), TESTS_NOTE]
    return write(blocks, format)


def _details(card: Scorecard) -> Iterator[Table | str]:
    def heading(words: str) -> str:
        return f"{card.title}, {words[0].lower()}{words[1:]}" if card.title else words

    yield from (heading("Other measures"), *comparison_tables(card)[1])
    yield from (heading("Bias, efficiency and calibration of MFS"), *rationality_table(card))
    if not card.indicators.empty:
        yield from (heading("What leaving each indicator out costs"), *ranking_table(card))
    for timing in card.scores["timing"].unique():
        label = text.timing_label(timing)
        yield from (heading(f"{label}: accuracy and calibration"), accuracy_table(card, timing))
        yield from (heading(f"{label}: tests"), tests_table(card, timing))
    yield accuracy_note(card)


def comparison_tables(card: Scorecard) -> list[tuple[Table, str]]:
    """Return the table of RMSEs and the paper's table, each with its note, leading table first."""
    tables = [_rmse_table(card), _papers_table(card)]
    return tables[::-1] if card.is_papers else tables


def _rmse_table(card: Scorecard) -> tuple[Table, str]:
    places = text.places_for(card.scores["rmse"].median(), 3)

    def cells(row: Score) -> list[str]:
        mark = "*" if row["dm_msne_p"] < SIGNIFICANT else ""
        return [text.number(row["rmse"], places), mark + text.number(row["rmse_ratio"])]

    note = (
        f"RMSE is the root mean squared {prediction(card.horizon)} error, in "
        f"{error_units(card.target)}. Ratio is the model's RMSE over that of MFS, so above 1 MFS "
        f"does better; * marks a gap that is more than luck (p < {SIGNIFICANT})."
    )
    table = _by_timing(card, ["RMSE", "Ratio"], cells)
    return table, _with_periods(card, note, "Ratios", "RMSE")


def _papers_table(card: Scorecard) -> tuple[Table, str]:
    places = text.places_for(card.scores["msne"].median(), 4)

    def cells(row: Score) -> list[str]:
        gaps = (None if row["model"] == SYNTHESIS else row[name] for name in ("percent", "lpdr"))
        return [text.number(row["msne"], places), *map(text.number, gaps)]

    units = f", with errors in {error_units(card.target)}" * card.target.is_converted
    note = (
        f"MSNE is the mean squared {prediction(card.horizon)} error{units}. % (of MSNE) and LPDR "
        "(the log predictive density ratio) are relative to MFS, and negative where MFS does "
        "better."
    )
    table = _by_timing(card, ["MSNE", "%", "LPDR"], cells)
    return table, _with_periods(card, note, "They", "MSNE")


def _by_timing(card: Scorecard, titles: list[str], cells: Callable[[Score], list[str]]) -> Table:
    """Lay out each model's cells at each timing, after n if the models' periods differ."""
    titles = ["n"] * _uneven(card.scores) + titles
    timings = list(card.scores["timing"].unique())
    found = {
        (row["timing"], row["model"]): [str(row["n"]), *cells(row)][-len(titles) :]
        for row in card.scores.to_dict("records")
        if row["n"]
    }

    def line(entry: Score) -> list[str]:
        groups = (found.get((timing, entry["model"]), [""] * len(titles)) for timing in timings)
        return [cell for group in groups for cell in group]

    columns = [Column(title, text.timing_label(timing)) for timing in timings for title in titles]
    return _by_model(card, card.scores, columns, line)


def _with_periods(card: Scorecard, note: str, relative: str, absolute: str) -> str:
    """Add to a table's note which periods its relative and absolute measures use."""
    noun = card.target.calendar.noun
    if Timing.parse(card.scores["timing"].iloc[0]).scheme == "day":
        note += f" Days count from the {noun}'s end, and stop on the eve of its first release."
    if _uneven(card.scores):
        own = f"{absolute} uses the model's own n"
        return f"{note} {relative} use the {noun}s that both have; {own}."
    return f"{text.counted(card.scores['n'].max(), noun)}. {note}"


def rationality_table(card: Scorecard) -> tuple[Table, str]:
    """Return the bias, efficiency and calibration of MFS at each timing, and the table's note."""
    places = text.places_for(card.ours["rmse"].median(), 3)
    rows = [
        Row(
            [
                text.timing_label(row["timing"]),
                *(text.number(row["bias"], places), _p_value(row["bias_p"])),
                *(text.number(row["mz_slope"]), _p_value(row["mz_p"])),
                *(_share(row["coverage_90"]), text.number(row["brier"], 3)),
            ]
        )
        for row in card.ours.to_dict("records")
    ]
    columns = [Column("Timing", numeric=False), Column("Mean", "Bias"), Column("p", "Bias")]
    columns += [Column("Slope", "Efficiency"), Column("p", "Efficiency")]
    made = prediction(card.horizon)
    note = (
        f"Bias is {made} minus outcome. Slope is from a regression of outcomes on {made}s, and "
        f"above 1 the {made}s move too little; its p tests a slope of 1 and no bias together "
        f"(Mincer-Zarnowitz). Brier is the mean squared error of the chance of {fall_of(card)}."
    )
    return Table([*columns, Column("In 90%"), Column("Brier")], rows), note


def ranking_table(card: Scorecard) -> tuple[Table, str]:
    """Return what leaving each indicator out costs at each timing, and the table's note."""
    ranking, rows = card.indicators, []
    for name, own in ranking.groupby("indicator", sort=False):
        pairs = zip(own["cost"], own["dm_p"], strict=True)
        cells = [e for cost, p in pairs for e in (text.number(cost, 1, sign=True), _p_value(p))]
        rows.append(Row([card.label(str(name)), *cells]))
    if (hidden := len(rows) - _MOST_RANKED) > 1:
        rows[_MOST_RANKED - 5 : -5] = [Row([f"{hidden} more"])]
    timings = map(text.timing_label, ranking["timing"].unique())
    columns = [Column(title, timing) for timing in timings for title in ("Cost, %", "p")]
    note = (
        f"Cost is the estimated rise in the RMSE of MFS without that one indicator, over "
        f"{ranked_periods(card)}; p is two-sided. The others stand in for it, so each of several "
        "similar indicators may cost little, and costs do not add up."
    )
    return Table([Column("Indicator", numeric=False), *columns], rows), note


def accuracy_note(card: Scorecard) -> str:
    return (
        f"Bias is {prediction(card.horizon)} minus outcome. In 50% and In 90% are the shares of "
        f"outcomes inside those intervals. Brier scores the chance of {fall_of(card)}."
    )


def accuracy_table(card: Scorecard, timing: str) -> Table:
    """Return each model's errors and coverage at one timing."""
    scores = card.scores[card.scores["timing"] == timing]
    places = text.places_for(scores["rmse"].median(), 3)

    def cells(row: Score) -> list[str]:
        return [
            str(row["n"]),
            *(text.number(row[name], places) for name in ("rmse", "bias", "crps")),
            text.number(row["log_score"]),
            *(_share(row["coverage_50"]), _share(row["coverage_90"])),
            text.number(row["brier"], 3),
        ]

    titles = ("n", "RMSE", "Bias", "CRPS", "Log score", "In 50%", "In 90%", "Brier")
    return _by_model(card, scores, [Column(title) for title in titles], cells)


def tests_table(card: Scorecard, timing: str) -> Table:
    """Return each model's tests against MFS at one timing."""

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
    return _by_model(card, card.scores[card.scores["timing"] == timing], columns, cells)


def _p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else text.number(value, 3)


def _share(value: float) -> str:
    return text.MISSING if text.is_missing(value) else f"{value:.0%}"


def _uneven(scores: pd.DataFrame) -> bool:
    return len(set(scores["n"])) > 1


def _by_model(
    card: Scorecard,
    scores: pd.DataFrame,
    columns: list[Column],
    cells: Callable[[Score], list[str]],
) -> Table:
    """Lay out MFS, the benchmarks by family, and the projections, or use the paper's order."""
    order = ["synthesis", "benchmark", "projection", "pool"]
    headings = {"benchmark": "Rivals", "projection": "Inputs to MFS", "pool": "Inputs to MFS"}
    if card.is_papers:
        order = ["projection", "benchmark", "pool", "synthesis"]
        headings = {"projection": "Projections", "benchmark": "Benchmarks"}
    sections: dict[tuple[str, str], list[Score]] = {}
    entries: Sequence[Score] = scores.drop_duplicates("model").to_dict("records")
    for entry in sorted(entries, key=lambda each: order.index(each["role"])):
        sections.setdefault((headings.get(entry["role"], ""), entry["family"]), []).append(entry)
    rows = []
    for (heading, family), own in sections.items():
        if heading:
            rows.append(Row([family or heading], starts_section=True))
        for index, entry in enumerate(own):
            name = entry["model"]
            name = card.label(name.removeprefix(f"{family} ")) if family else name
            rows.append(
                Row(
                    [name, *cells(entry)],
                    indented=bool(heading),
                    starts_section=not heading and not index,
                    strong=entry["model"] == SYNTHESIS,
                )
            )
    return Table([Column("Model", numeric=False), *columns], rows)
