"""The end of the report: the sampler's diagnostics, the sources and the config."""

import re
from typing import Any

import pandas as pd
import yaml

from mfs_cli.inputs.fetching.providers.registry import PROVIDERS
from mfs_cli.report.results import FREQUENCIES, Live, Results
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.questions import periods_text
from mfs_cli.report.text.tables import Column, Row, Table
from mfs_cli.report.text.targets import UNITS

_UNSHOWN = ("fetched", "report")
_NULL_IS_A_SETTING = ("extreme_threshold", "window")


def diagnostics_table(synthesis: pd.DataFrame) -> Table | None:
    """Return the sampler's worst diagnostics at each timing, or None if there is no sampler."""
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
    titles = ("Fits", "Largest R-hat", "Smallest ESS", "Median ESS", "Largest MC error")
    return Table([Column("Timing", numeric=False), *map(Column, titles)], rows)


def set_aside(synthesis: pd.DataFrame) -> str:
    """Name the periods that any of the backtest's fits left out."""
    return periods_text({str(period) for periods in synthesis["set_aside"] for period in periods})


def sources_table(record: Results) -> Table:
    """List each series' span and source. Folders are left out, since a report gets forwarded."""
    targets = record.config.get("targets") or {record.target.name: record.config["target"]}
    specs = {**targets, **record.config["indicators"]}
    # `data` holds weeks and days as months, but a live nowcast knows their last dates.
    newest = record.nowcasts["last_observed"].iloc[0] if isinstance(record, Live) else {}
    known = record.data[record.data["value"].notna()]
    series = record.data.drop_duplicates("name").set_index("name")[["frequency"]]
    series = series.join(known.groupby("name")["period"].agg(["first", "last"])).fillna(
        text.MISSING
    )
    rows = []
    for name, frequency, first, last in series.itertuples():
        spec = specs[name]
        places = [_file_name(spec["file"])] if spec["file"] else []
        places += ["FRED"] if spec["fred"] else []
        source = " and ".join(places) or "a download"
        if code := spec["series"] or spec["fred"]:
            source = f"{code} in {source}"
        if sdmx := spec.get("sdmx"):
            online = f"{sdmx['key']} at {PROVIDERS[sdmx['provider']].name}"
            source = f"{source} and {online}" if places else online
        described = [source, FREQUENCIES[frequency], UNITS[spec["transform"]]]
        rows.append(Row([record.label(name), newest.get(name) or last, first, *described]))
    titles = ("Series", "Last", "First", "Source", "Frequency", "Transform")
    return Table([Column(title, numeric=False) for title in titles], rows)


def config_text(config: dict[str, Any]) -> str:
    """Return a stored config as YAML, with its defaults filled in and without folders."""
    shown = _shareable({name: value for name, value in config.items() if name not in _UNSHOWN})
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return yaml.dump(
        shown, Dumper=dumper, sort_keys=False, allow_unicode=True, default_flow_style=None
    )


def _file_name(path: str) -> str:
    return re.split(r"[/\\]", path)[-1]


def _shareable(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {
            name: _shareable(item, name)
            for name, item in value.items()
            if item not in (None, {}, []) or name in _NULL_IS_A_SETTING
        }
    return (
        _file_name(value)
        if key in ("data", "file", "releases") and isinstance(value, str)
        else value
    )
