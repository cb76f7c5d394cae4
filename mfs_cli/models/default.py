"""The projections that a config gets by default. docs/accuracy.md says how they were chosen."""

from typing import Literal

from mfs_cli.config.schema import Config, Kind
from mfs_cli.models.breakdown import BOTTOM_UP, AddsUp
from mfs_cli.models.kinds.bottom_up.kind import BottomUp
from mfs_cli.models.kinds.robust import Robust
from mfs_cli.models.kinds.robust_bottom_up import RobustBottomUp
from mfs_cli.models.robust.protocol import OnCompleteData


class Recommended(Kind):
    """A placeholder for the default projections in a config that also names others."""

    kind: Literal["recommended"] = "recommended"


def with_recommended(config: Config) -> Config:
    """Add the default projections to a config that names none, or that asks for them."""
    projections: dict[str, Kind] = {}
    for name, spec in (config.projections or {"": Recommended()}).items():
        if isinstance(spec, Recommended):
            projections = {**recommended_projections(config), **projections}
        else:
            projections[name] = spec
    named = (*projections.values(), *config.benchmarks.values())
    is_default = any(isinstance(spec, OnCompleteData) for spec in projections.values())
    if config.components and not any(isinstance(spec, AddsUp) for spec in named):
        projections.setdefault(BOTTOM_UP, RobustBottomUp() if is_default else BottomUp())
    update: dict[str, object] = {"projections": projections}
    if is_default and "preadjust" not in config.model_fields_set:
        update["preadjust"] = True
    return config.model_copy(update=update)


def recommended_projections(config: Config) -> dict[str, Kind]:
    """Return five regressions under unlike priors, and one for each group."""
    if not config.indicators:
        return {"AR": Robust(indicators=(), persistence=0.5)}
    sparse = Robust(shrinkage=1.0, persistence=0.3, state_discount=0.995, sparse=True)
    projections: dict[str, Kind] = {
        "Ridge": Robust(),
        "Sparse": sparse,
        "Sparse linear": sparse.model_copy(update={"linear": True}),
        "Recent": Robust(
            shrinkage=0.5, persistence=0.3, level_drift=0.03, state_discount=0.95, linear=True
        ),
        "Persistence": Robust(shrinkage=20.0, persistence=1.0, level_drift=0.01, concepts=False),
    }
    for group in sorted({spec.group for spec in config.indicators.values() if spec.group}):
        projections[f"Group {group}"] = Robust(group=group, shrinkage=1.0, concepts=False)
    return projections
