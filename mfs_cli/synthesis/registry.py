"""Every `kind` of synthesis by name."""

from mfs_cli.synthesis.kinds.bma import ModelAverage
from mfs_cli.synthesis.kinds.bps import PredictiveSynthesis
from mfs_cli.synthesis.kinds.log_pool import LogPool
from mfs_cli.synthesis.kinds.pool import EqualPool
from mfs_cli.synthesis.protocol import SynthesisFunction

DEFAULT_SYNTHESIS = "bps"
SYNTHESES: dict[str, type[SynthesisFunction]] = {
    "bps": PredictiveSynthesis,
    "pool": EqualPool,
    "log_pool": LogPool,
    "bma": ModelAverage,
}
