"""The credit that each data service's terms ask for."""

from contextlib import suppress

from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import Config
from mfs_cli.inputs.fetching.archive import read_archive
from mfs_cli.inputs.fetching.providers.protocol import Query

FRED_NOTICE = (
    "This product uses the FRED® API but is not endorsed or certified by the Federal Reserve Bank "
    "of St. Louis."
)
_SOURCES = {
    "oecd": "OECD, data-explorer.oecd.org",
    "eurostat": "Eurostat, ec.europa.eu/eurostat",
    "ecb": "European Central Bank (ECB), data.ecb.europa.eu",
    "imf": "International Monetary Fund (IMF), data.imf.org",
}
_CHANGED = "Their series were transformed for the models. The nowcasts are not their figures."


def credits(*configs: Config) -> list[str]:
    """Return a sentence for each service that these configs download from."""
    flows: dict[str, dict[str, None]] = {}
    specs = (spec for config in configs for spec in config.all_series.values())
    for source in (spec.sdmx for spec in specs if spec.sdmx):
        flows.setdefault(source.provider, {})[Query.of(source).short_flow] = None
    sentences = [f"Source: {_SOURCES[name]} ({', '.join(own)})." for name, own in flows.items()]
    sentences += [_CHANGED] * bool(flows)
    if any(map(_uses_fred, configs)):
        sentences.append(f"Source: FRED, fred.stlouisfed.org. {FRED_NOTICE}")
    return sentences


def _uses_fred(config: Config) -> bool:
    """Say whether a config uses FRED, by a series' `fred` or by a download under its own name."""
    specs = config.all_series.values()
    by_name = not all(spec.online for spec in specs)
    with suppress(InputError):
        held = read_archive(config.fetched_file) if by_name else {}
        if any(each.raw.source.startswith("FRED ") for each in held.values()):
            return True
    return any(spec.fred for spec in specs)
