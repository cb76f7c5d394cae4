"""The providers, by the names that `sdmx.provider` takes."""

from mfs_cli.inputs.fetching.providers.ecb import Ecb
from mfs_cli.inputs.fetching.providers.eurostat import Eurostat
from mfs_cli.inputs.fetching.providers.imf import Imf
from mfs_cli.inputs.fetching.providers.oecd import Oecd
from mfs_cli.inputs.fetching.providers.protocol import Provider

PROVIDERS: dict[str, Provider] = {
    "oecd": Oecd(),
    "eurostat": Eurostat(),
    "ecb": Ecb(),
    "imf": Imf(),
}
