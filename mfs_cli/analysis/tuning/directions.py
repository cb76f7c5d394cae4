"""The settings that tuning may change, and how far one step changes each."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from pydantic import BaseModel

from mfs_cli.config.schema import Config
from mfs_cli.models.dynamic_regression import DynamicRegression
from mfs_cli.models.kinds.bridge import Static
from mfs_cli.models.kinds.robust import Robust
from mfs_cli.models.kinds.shrinkage import Shrinkage
from mfs_cli.synthesis.kinds.bma import ModelAverage
from mfs_cli.synthesis.kinds.bps import PredictiveSynthesis

DISCOUNTS = (0.8, 0.9, 0.95, 0.98, 0.99, 1.0)
SHRINKAGE_STEP = 3

# A search direction takes a config one step up (+1) or down (−1), unless it is at the limit.
Direction = Callable[[Config, int], Config]
Spec = TypeVar("Spec", bound=BaseModel)


def directions(config: Config) -> list[Direction]:
    """Return the search directions of the projections, and then those of the synthesis.

    Each direction moves all the projections at once. Tuned singly, they would grow alike and
    overfit.
    """
    found = [
        _of_projections(_shrink),
        _of_projections(_discount("state_discount")),
        _of_projections(_discount("volatility_discount")),
    ]
    if config.synthesis.kind == "bps":
        found += [
            _of_synthesis(_shrink),
            _of_synthesis(_discount("state_discount")),
            _of_synthesis(_discount("volatility_discount")),
        ]
    elif config.synthesis.kind == "bma":
        found.append(_of_synthesis(_forget))
    return found


def differences(before: Any, after: Any, key: str = "") -> Iterator[tuple[str, Any, Any]]:
    """Yield the dotted key, old value and new value of each setting that differs."""
    if isinstance(before, BaseModel | dict):
        changed = dict(after)
        for name, value in dict(before).items():
            yield from differences(value, changed[name], f"{key}.{name}" if key else name)
    elif before != after:
        yield (key, before[0], after[0]) if isinstance(before, tuple) else (key, before, after)


def _of_projections(turn: Callable[[Any, int], Any]) -> Direction:
    def direction(config: Config, step: int) -> Config:
        projections = {
            name: turn(spec, step) if isinstance(spec, DynamicRegression | Robust) else spec
            for name, spec in config.projections.items()
        }
        return _with(config, projections=projections)

    return direction


def _of_synthesis(turn: Callable[[Any, int], Any]) -> Direction:
    return lambda config, step: _with(config, synthesis=turn(config.synthesis, step))


def _shrink(spec: DynamicRegression | Robust | PredictiveSynthesis, step: int) -> BaseModel:
    """Return the settings with one step more shrinkage, or one step less."""
    factor = SHRINKAGE_STEP**step
    if isinstance(spec, Shrinkage | Robust):
        return _with(spec, shrinkage=_rounded(spec.shrinkage * factor))
    if isinstance(spec, PredictiveSynthesis) and spec.weights == "simplex":
        return spec
    variance = _rounded(spec.prior.state_variance / factor)
    return _with(spec, prior=_with(spec.prior, state_variance=variance))


def _discount(key: str) -> Callable[[BaseModel, int], BaseModel]:
    """Return a function that moves the discount factor `key` by one step."""

    def turn(spec: BaseModel, step: int) -> BaseModel:
        if isinstance(spec, Robust):
            discount = _next_discount(spec.state_discount, step)
            return _with(spec, state_discount=discount) if key == "state_discount" else spec
        grid = getattr(spec, key)
        # A grid is already learned from the data, and a static regression is meant to stay so.
        if len(grid) > 1 or isinstance(spec, Static):
            return spec
        return _with(spec, **{key: (_next_discount(grid[0], step),)})

    return turn


def _forget(spec: ModelAverage, step: int) -> ModelAverage:
    return _with(spec, forgetting=_next_discount(spec.forgetting, step))


def _next_discount(value: float, step: int) -> float:
    return next((rung for rung in DISCOUNTS[::step] if (rung - value) * step > 0), value)


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def _with(spec: Spec, **changes: object) -> Spec:
    return spec.model_copy(update=changes)
