"""What a reader must know before trusting a nowcast: doubtful values, and unprecedented data."""

from collections.abc import Iterator
from typing import Any

from mfs_cli.report.text import cells as text
from mfs_cli.report.text.nowcasts import NowcastRow, decimals, listed, subject
from mfs_cli.report.text.tables import Column, Row, Table

_MOST_FLAGS = 12
_MOST_NAMED = 2


def unprecedented_sentence(rows: list[NowcastRow]) -> str:
    """Name the periods whose data are beyond the model's experience, or return ""."""
    # Rows that an earlier version stored lack the field.
    beyond = [subject(row) for row in rows if row.get("unprecedented") is True]
    return (
        f"The data for {', '.join(beyond)} are more turbulent than any that the model was fitted "
        "on. The intervals are wider for that, and the outcome may still be outside them."
    ) * bool(beyond)


def doubt_sentence(rows: list[NowcastRow]) -> str:
    """Name the doubtful values that bear on the nowcast, or return "" if there are none."""
    # An old value has an effect of exactly zero, and an unknown effect is NaN.
    flags = (flag for flag, _ in _flags(rows).values() if flag["effect"] != 0)
    names = [f"{flag['source']} for {flag['period']}" for flag in flags]
    if len(names) > _MOST_NAMED + 1:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} more"]
    if not names:
        return ""
    one = len(names) == 1
    return (
        f"The {'figure' if one else 'figures'} of {text.joined(names)} {'is' if one else 'are'} "
        "doubtful, and should be checked before the nowcast is relied on."
    )


def _flags(rows: list[NowcastRow]) -> dict[tuple[str, str], tuple[Any, NowcastRow]]:
    """Return each flag with the nowcast that it moves most, largest effect first."""
    flags: dict[tuple[str, str], tuple[Any, NowcastRow]] = {}
    pairs = [(each, row) for row in rows for each in listed(row, "flags")]
    for flag, row in sorted(pairs, key=lambda pair: -_size(pair[0])):
        flags.setdefault((flag["source"], flag["period"]), (flag, row))
    return flags


def flag_blocks(rows: list[NowcastRow]) -> Iterator[Table | str]:
    """Yield a sentence and a table of one target's flags, each with its largest effect."""
    flags = _flags(rows)
    if not flags:
        return
    yield (
        "These values are doubtful. Doubt is the chance that one is a mistake, and its effect is "
        "how far it moves the mean. A series' `ignore` or `confirmed` settles each."
    )
    lines = [
        Row(
            [
                *key,
                f"{flag['value']:.3g}",
                text.probability(flag["doubt"]),
                text.number(flag["effect"], decimals(row), sign=True),
                row["period"],
            ]
        )
        for key, (flag, row) in list(flags.items())[:_MOST_FLAGS]
    ]
    if len(flags) > len(lines):
        lines.append(Row([f"and {len(flags) - len(lines)} more", "", "", "", "", ""]))
    series, period, on = (Column(title, numeric=False) for title in ("Series", "Period", "On"))
    yield Table([series, period, *map(Column, ("Value", "Doubt", "Effect")), on], lines)


def _size(flag: Any) -> float:
    return 0.0 if text.is_missing(flag["effect"]) else float(abs(flag["effect"]))
