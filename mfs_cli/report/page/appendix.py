"""The end of the report: what a reader needs in order to trust it and to repeat it."""

import re
from typing import Any

import pandas as pd
import yaml

from mfs_cli.report.results import FREQUENCIES, UNITS, Live, Record
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.tables import Column, Row, Table

_UNSHOWN = ("fetched", "report")
_NULL_IS_A_SETTING = ("extreme_threshold", "window")


def diagnostics_table(synthesis: pd.DataFrame) -> Table | None:
    """The worst origin at each timing; None for a synthesis that needs no sampler."""
    if synthesis["rhat"].isna().all():
        return None
    places = text.places_for(synthesis["mcse"].max(), 2)
    rows = [
        Row(
            [
                text.timing_label(str(timing)),
                str(len(own)),
                text.number(own["rhat"].max(), 3),
                text.number(own["ess"].min(), 0),
                text.number(own["ess"].median(), 0),
                text.number(own["mcse"].max(), places),
            ]
        )
        for timing, own in synthesis.groupby("timing", sort=False)
    ]
    titles = ("Nowcasts", "Largest R-hat", "Smallest ESS", "Median ESS", "Largest MC error")
    return Table([Column("Timing", numeric=False), *map(Column, titles)], rows)


def set_aside(synthesis: pd.DataFrame) -> list[str]:
    """The quarters that any origin left out of its fit."""
    return sorted({str(quarter) for quarters in synthesis["set_aside"] for quarter in quarters})


def sources_table(record: Record) -> Table:
    """A report gets forwarded, so it names files but not the folders that they are in."""
    specs = {record.target.name: record.config["target"], **record.config["indicators"]}
    # `data` holds weeks and days as months, but a live nowcast knows their last dates.
    newest = record.nowcasts["last_observed"].iloc[0] if isinstance(record, Live) else {}
    rows = []
    for name, own in record.data.groupby("name", sort=False):
        spec = specs[str(name)]
        places = [_file_name(spec["file"])] if spec["file"] else []
        places += ["FRED"] if spec["fred"] else []
        source = " and ".join(places) or "a download"
        if code := spec["series"] or spec["fred"]:
            source = f"{code} in {source}"
        periods = own.loc[own["value"].notna(), "period"].tolist() or [text.MISSING]
        frequency, units = FREQUENCIES[own["frequency"].iloc[0]], UNITS[spec["transform"]]
        last = newest.get(str(name)) or periods[-1]
        rows.append(Row([str(name), last, periods[0], source, frequency, units]))
    titles = ("Series", "Last", "First", "Source", "Frequency", "Transform")
    return Table([Column(title, numeric=False) for title in titles], rows)


def config_text(config: dict[str, Any]) -> str:
    """A stored config, with its defaults filled in and without folders."""
    shown = _shareable({name: value for name, value in config.items() if name not in _UNSHOWN})
    return yaml.safe_dump(shown, sort_keys=False, allow_unicode=True, default_flow_style=None)


def _file_name(path: str) -> str:
    return re.split(r"[/\\]", path)[-1]


def _shareable(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {
            name: _shareable(item, name)
            for name, item in value.items()
            if item not in (None, {}, []) or name in _NULL_IS_A_SETTING
        }
    return _file_name(value) if key in ("data", "file") and isinstance(value, str) else value
