"""A desk's own views beside the model's: its judgement, and the scenarios that it keeps."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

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
from mfs_cli.report.text.tables import Column, Row, Table


def is_judged(row: NowcastRow) -> bool:
    """Say whether the mean holds judgement. On a year before, earlier periods' counts too."""
    model = row.get("model_mean", row["mean"])
    return bool(listed(row, "judgement")) or abs(row["mean"] - model) > 1e-9


def reasons_of(row: NowcastRow) -> str:
    """Return the reasons for a row's judgement, which on a year before may be earlier periods'."""
    entries = listed(row, "judgement")
    reasons = [each["reason"].strip().rstrip(".") or "no reason given" for each in entries]
    if abs(row["mean"] - row["model_mean"] - sum(each["shift"] for each in entries)) > 1e-9:
        carried = f"carried over from earlier {target_of(row).calendar.noun}s"
        reasons.append("and what is " * bool(entries) + carried)
    return "; ".join(reasons)


def judgement_sentence(row: NowcastRow) -> str:
    """Give the model's mean and the judgement apart, or return "" without judgement."""
    if not is_judged(row):
        return ""
    shift = row["mean"] - row["model_mean"]
    size = text.number(abs(shift), decimals(row)) + in_points(row)
    words = f"takes off {size}" if shift < 0 else f"adds {size}"
    words = words if round(shift, decimals(row)) else "leaves that as it is"
    if any(each["sd"] for each in listed(row, "judgement")):
        words += " and widens the range"
    return (
        f"For {subject(row)} the model gives {figure(row, 'model_mean')}, and judgement {words} "
        f"({reasons_of(row)})."
    )


def hindsight_blocks(rows: Sequence[NowcastRow]) -> Iterator[Table | str]:
    """Say whether judgement helped, from judged nowcasts that have their `outcome`."""
    if not rows:
        return
    places, noun = decimals(rows[0]), target_of(rows[0]).calendar.noun
    lines, gains = [], []
    for row in rows:
        gain = abs(row["model_mean"] - row["outcome"]) - abs(row["mean"] - row["outcome"])
        verdict = "helped" if gain > 0 else "hurt" if gain < 0 else "no difference"
        numbers = (text.number(row[name], places) for name in ("model_mean", "mean", "outcome"))
        lines.append(Row([row["period"], *numbers, verdict, reasons_of(row)]))
        gains.append(gain)
    mean = sum(gains) / len(gains)
    yield (
        f"Judgement helped in {sum(gain > 0 for gain in gains)} of {text.counted(len(rows), noun)} "
        f"with an outcome. On average it brought the nowcast {text.number(abs(mean), places)}"
        f"{in_points(rows[0])} {'closer to' if mean > 0 else 'further from'} the latest figure."
    )
    period, *words = (Column(e, numeric=False) for e in (noun.capitalize(), "Verdict", "Reason"))
    yield Table([period, *map(Column, ("Model", "With judgement", "Latest figure")), *words], lines)


def scenario_blocks(rows: list[NowcastRow]) -> Iterator[Table | str]:
    """Yield the kept scenarios beside the baseline, and say what each assumes."""
    if not (kept := listed(rows[0], "scenarios")):
        return
    places = decimals(rows[0])
    baseline = (cell for row in rows for cell in (text.number(row["mean"], places), ""))
    lines = [Row(["Baseline", *baseline], strong=True)]
    for index, scenario in enumerate(kept):
        cells = [scenario["name"]]
        for row in rows:
            mean = listed(row, "scenarios")[index]["mean"]
            cells += [text.number(mean, places), text.number(mean - row["mean"], places, sign=True)]
        lines.append(Row(cells))
    columns = [Column(title, row["period"]) for row in rows for title in ("Mean", "Change")]
    yield Table([Column("Scenario", numeric=False), *columns], lines)
    yield " ".join(f"{each['name']} assumes {assumed_words(each)}." for each in kept)


def assumed_words(scenario: Mapping[str, Any]) -> str:
    """Describe assumptions like "production -0.5 in 2008-10 (a level of 101.2)"."""
    return "; ".join(
        f"{each['name']} {each['value']:z.3g} in {each['period']} (a level of {each['level']:.6g})"
        for each in listed(scenario, "assumed")
    )
