"""The projections that a config gets by default. docs/accuracy.md says how they were chosen."""

from typing import Literal

from mfs_cli.config.kinds import Kind
from mfs_cli.config.schema import Config
from mfs_cli.models.kinds.ar import Autoregression
from mfs_cli.models.kinds.bottom_up import BOTTOM_UP, BottomUp
from mfs_cli.models.kinds.factors import Factors
from mfs_cli.models.kinds.shrinkage import Shrinkage
from mfs_cli.models.kinds.sparse import Sparse
from mfs_cli.models.regression import RegressionPrior

# Trend growth wanders apart from the indicators; this gives it a memory of about five years.
LEVEL_DRIFT = 0.003


class Recommended(Kind):
    """Stands for the default projections, beside others. Loading replaces it with them."""

    kind: Literal["recommended"] = "recommended"


def with_recommended(config: Config) -> Config:
    """The config with the default projections, where it names none or asks for them."""
    projections: dict[str, Kind] = {}
    for name, spec in (config.projections or {"": Recommended()}).items():
        if isinstance(spec, Recommended):
            projections = {**recommended_projections(config), **projections}
        else:
            projections[name] = spec
    named = (*projections.values(), *config.benchmarks.values())
    if config.components and not any(isinstance(spec, BottomUp) for spec in named):
        projections.setdefault(BOTTOM_UP, BottomUp())
    update: dict[str, object] = {"projections": projections}
    uses_default = any(isinstance(spec, Recommended) for spec in config.projections.values())
    if (uses_default or not config.projections) and "preadjust" not in config.model_fields_set:
        update["preadjust"] = True
    return config.model_copy(update=update)


def recommended_projections(config: Config) -> dict[str, Kind]:
    """Dense and sparse regressions, with and without the target's past, and one for each group."""
    if not config.indicators:
        return {"AR": Autoregression(level_drift=LEVEL_DRIFT)}
    projections: dict[str, Kind] = {
        "Ridge": Shrinkage(shrinkage=0.4, level_drift=LEVEL_DRIFT),
        "Ridge with lags": Shrinkage(
            shrinkage=0.4, previous_quarter=True, target_lags=1, level_drift=LEVEL_DRIFT
        ),
        "Persistence": Shrinkage(
            shrinkage=8.0,
            target_lags=1,
            prior=RegressionPrior(state_variance=1.0),
            level_drift=LEVEL_DRIFT,
        ),
        "Two factors": Factors(factors=2, level_drift=LEVEL_DRIFT),
        "Sparse": Sparse(expected=0.5, target_lags=0, previous_quarter=False, state_discount=1.0),
        "Sparse with lags": Sparse(state_discount=(0.99, 0.94)),
    }
    for group in sorted({spec.group for spec in config.indicators.values() if spec.group}):
        projections[f"Group {group}"] = Shrinkage(
            group=group, shrinkage=0.6, level_drift=LEVEL_DRIFT
        )
    return projections
