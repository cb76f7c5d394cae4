"""`mfs init --economy`: download an economy's series, and write the config that reads them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from mfs_cli.commands.fetch import fetch
from mfs_cli.commands.init import refuse_to_overwrite
from mfs_cli.config.errors import InputError, warn
from mfs_cli.config.writing import scalar
from mfs_cli.disk.atomic import write_file
from mfs_cli.forecast.configuration import load_config
from mfs_cli.inputs.fetching.catalogue.choosing import TARGET, Offer, Search
from mfs_cli.inputs.fetching.catalogue.economies import Economy, find_economy
from mfs_cli.inputs.fetching.providers.registry import PROVIDERS
from mfs_cli.inputs.fetching.sdmx import Downloads
from mfs_cli.inputs.fetching.web import DownloadError
from mfs_cli.series.countries import UNIONS, country_code
from mfs_cli.series.periods import QUARTERLY, period_label

# Before this, few economies have most of their indicators, and many were unlike today's.
_EARLIEST_START = QUARTERLY.parse("1995Q1")
_SHORTEST_SAMPLE = 40

_HEADING = """\
# {name}, written by `mfs init --economy {code}`. It is yours to edit.
# `mfs fetch` downloads each series again. `delay` is a guess at the days from a period's end to
# its release. Transforms: log_diff (growth in per cent), diff (change), none (as it is).
"""


def config_path(economy: Economy, folder: Path) -> Path:
    return folder / f"{economy.slug}.yaml"


def wanted_economies(given: Sequence[str], folder: Path, force: bool) -> list[Economy]:
    """Return the economies with these codes or names. Only `force` may overwrite a config."""
    found = list({each.code: each for each in map(find_economy, given)}.values())
    refuse_to_overwrite([config_path(each, folder) for each in found], force)
    return found


def write_economy(found: Search, folder: Path, downloads: Downloads, vintages: bool) -> Path:
    """Store the series that a search has chosen, and then write their config."""
    economy, chosen = found.economy, found.chosen()
    if TARGET not in chosen or len(chosen) == 1:
        lacking = "monthly indicator" if TARGET in chosen else "current quarterly GDP"
        reasons = [*found.left_out(), *map(str, found.failures.values())]
        server_failed = any(isinstance(each, DownloadError) for each in found.failures.values())
        raise (DownloadError if server_failed else InputError)(
            " ".join(
                [f"No {lacking} was found for {economy.name}, so nothing was written.", *reasons]
            )
            + " With files of your own, run `mfs init FILE…`."
        )
    warn(found.warnings())
    path, text = config_path(economy, folder), _text(economy, chosen, list(found.left_out()))
    archive = path.with_suffix(".fetched.parquet").resolve()
    config = load_config(yaml.safe_load(text) | {"fetched": str(archive)})
    fetch(config, vintages=vintages, shared=downloads)
    write_file(path, text)
    return path


def _text(economy: Economy, chosen: dict[str, Offer], left_out: list[str]) -> str:
    """Return the YAML of an economy's config."""
    lines = [_HEADING.format(name=economy.name, code=economy.code), f"name: {economy.slug}"]
    lines += [f"report: {{title: {scalar(economy.name)}}}", ""]
    first = {"series": TARGET}
    if (
        chosen[TARGET].keys.get("seasonal")
        and (country := country_code(economy.name)) not in UNIONS
    ):
        first["holidays"] = str(country)
    lines += [*_entry("target", first, chosen[TARGET]), "", "indicators:"]
    for name, offer in chosen.items():
        lines += [f"  {line}" for line in _entry(name, {}, offer)] if name != TARGET else []
    lines += ["", "# The first quarter that the models learn from."]
    lines += [f"sample: {{start: {QUARTERLY.label(_start(chosen))}}}", ""]
    return "\n".join([*lines, *(f"# {sentence}" for sentence in left_out)]).rstrip() + "\n"


def _entry(name: str, first: dict[str, Any], offer: Offer) -> list[str]:
    """Return a series' three lines of YAML: its name, its settings and its source."""
    raw, query = offer.raw, offer.query
    keys = ", ".join(
        f"{key}: {scalar(value) if isinstance(value, str) else str(value).lower()}"
        for key, value in (first | offer.keys).items()
    )
    flow = scalar(query.flow.rstrip(","))
    since = period_label(raw.dates[0], raw.frequency)
    return [
        f"{name}:  # {PROVIDERS[query.provider].name}, from {since}",
        f"  {{{keys},",
        f"   sdmx: {{provider: {query.provider}, flow: {flow}, key: {scalar(query.key)}}}}}",
    ]


def _start(chosen: dict[str, Offer]) -> int:
    """Return the sample's first quarter: the first with GDP's growth and most indicators.

    The start is moved back, as far as GDP allows, if the sample would be too short.
    """
    firsts = {name: QUARTERLY.period_of(each.raw.dates[0]) + 1 for name, each in chosen.items()}
    first, last = firsts.pop(TARGET), QUARTERLY.period_of(chosen[TARGET].raw.dates[-1])
    wanted = max(int(np.median(list(firsts.values()))), _EARLIEST_START)
    return max(first, min(wanted, last - _SHORTEST_SAMPLE))
