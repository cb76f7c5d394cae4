"""`check_model`, which tests the contract that every model must keep."""

import pickle
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import ValidationError

from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import Config
from mfs_cli.config.sources import ComponentSpec, Frequency, SeriesSpec
from mfs_cli.config.wording import quoted, suggestion
from mfs_cli.models.protocol import Model, RecursiveModel
from mfs_cli.models.registry import MODELS
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.series.assembly import assemble
from mfs_cli.series.information import History, InformationSet
from mfs_cli.series.periods import first_days
from mfs_cli.series.raw import RawSeries

_FIRST_YEAR, _YEARS = 2000, 16
# A share of the nowcast's scale. Iterative fits stop at slightly different points in other units.
_UNITS_TOLERANCE = 0.02

_MEDDLES = "determinism: it changes its information set, which is read-only. Work on a copy."

_Ask = Callable[[InformationSet], Density]


def check_model(model: Model | type[Model] | str | Mapping[str, Any]) -> None:
    """Test a model for look-ahead, determinism, units and a finite density, on simulated data.

    Parameters
    ----------
    model : Model, type, str or dict
        A model, its class, the name of its kind, or its settings as in a config.

    Returns
    -------
    None
        The function returns only if the model passes every check.

    Raises
    ------
    AssertionError
        If the model fails a check. The message names the check.
    InputError
        If `model` is not a model, or its settings are invalid.

    Examples
    --------
    >>> from mfs_cli import Density, Model, check_model
    >>> check_model("bridge")
    >>> check_model({"kind": "shrinkage", "target_lags": 1})
    >>> class FixedScale(Model):
    ...     def predict(self, information, fitted):
    ...         return Density.student(information.centre, 0.5)
    >>> check_model(FixedScale)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    AssertionError: The model fails the check of units: ...
    """
    model = _instance(model)
    names = list(getattr(model, "indicators", None) or ("output", "jobs", "sales"))
    economy = _Economy(names, getattr(model, "group", None))

    def ask(information: InformationSet) -> Density:
        before = pickle.dumps(information)
        try:
            density = model.nowcast(information)
        except ValueError as error:
            _require("read-only" not in str(error), _MEDDLES)
            raise
        _require(pickle.dumps(information) == before, _MEDDLES)
        _require(
            isinstance(density, Density) and density.is_proper,
            f"finite density: it returns {density!r:.200}, where a finite Density is needed.",
        )
        assert density is not None
        return density

    first = ask(economy.information(-9))
    again = ask(economy.information(-9))
    _require(_same(first, again), "determinism: two answers differ. Use `information.seed`.")
    _check_look_ahead(model, economy, first, ask)
    _check_units(economy, first, ask)


def _instance(model: Model | type[Model] | str | Mapping[str, Any]) -> Model:
    settings = {"kind": model} if isinstance(model, str) else model
    made: object = model
    try:
        if isinstance(settings, Mapping):
            if (kind := str(settings.get("kind"))) not in MODELS:
                raise InputError(f"There is no kind {quoted(kind)}. {suggestion(kind, MODELS)}")
            made = MODELS[kind].model_validate(settings)
        elif isinstance(model, type) and issubclass(model, Model):
            made = model()
    except ValidationError as error:
        raise InputError(f"Pass check_model a dict with valid settings. {error}") from None
    if not isinstance(made, Model):
        raise InputError(
            f"check_model cannot test a {type(made).__name__}. Pass a mfs_cli.Model, the name of "
            "its kind, or a dict like {'kind': 'estimator', 'estimator': regressor}."
        )
    return made


def _check_look_ahead(model: Model, economy: "_Economy", first: Density, ask: _Ask) -> None:
    later = economy.information(-1)
    ask(later)
    _require(
        _same(first, ask(economy.information(-9))),
        "look-ahead: its answer changes once it has seen later data. Keep nothing between calls.",
    )
    if not isinstance(model, RecursiveModel):
        return
    # Reversing the last outcomes keeps their mean and variance, and so the standardising.
    values = later.target.values.copy()
    values[-8:] = values[-8:][::-1].copy()
    own = model.forecasts(later)
    other = model.forecasts(replace(later, target=History(later.target.first, values)))
    assert own is not None and other is not None
    moved = np.abs(own.location - other.location)[:-8] / own.scale[:-8]
    _require(
        not (moved > 1e-6).any(),
        "look-ahead: a past forecast changes with its own outcome, or a later one.",
    )


def _check_units(economy: "_Economy", first: Density, ask: _Ask) -> None:
    other = ask(economy.information(-9, target_unit=100.0, indicator_unit=0.01))
    errors = np.array([other.mean / 100 - first.mean, other.width / 100 - first.width])
    _require(
        bool(np.abs(errors).max() <= _UNITS_TOLERANCE * max(first.width, 1e-6)),
        "units: with the target × 100 and the indicators ÷ 100, the density is not 100 times the "
        "old one. Answer in the target's units, whatever those of the indicators are.",
    )


def _same(first: Density, second: Density) -> bool:
    return np.array_equal(first.to_array(), second.to_array())


def _require(kept: bool, problem: str) -> None:
    if not kept:
        raise AssertionError(f"The model fails the check of {problem}")


class _Economy:
    """A simulated economy, whose monthly indicators share a cycle with quarterly growth."""

    def __init__(self, names: list[str], group: str | None) -> None:
        random = np.random.default_rng(0)
        months = 12 * _YEARS
        cycle = np.convolve(random.normal(size=months), 0.6 ** np.arange(12))[:months]
        self._indicators = {name: 0.2 + cycle + random.normal(size=months) for name in names}
        growth = 0.2 + 0.3 * cycle + 0.2 * random.normal(size=months)
        self._target = np.convolve(growth, np.array([1, 2, 3, 2, 1]) / 3)[2:months:3]
        self._part = 0.7 * self._target + 0.1 * random.normal(size=self._target.size)
        self._config = Config(
            components={"a part": ComponentSpec(transform="diff", indicators=tuple(names))},
            target=SeriesSpec(series="the target", transform="diff"),
            indicators=dict.fromkeys(names, SeriesSpec(transform="diff", group=group)),
        )

    def information(
        self, quarter: int, target_unit: float = 1.0, indicator_unit: float = 1.0
    ) -> InformationSet:
        """Return the set for a quarter counted from the end, with up to two months known."""
        target_period = 4 * _YEARS + quarter
        vintage = {"the target": _series("Q", 3, target_unit * self._target[:target_period])}
        vintage["a part"] = _series("Q", 3, target_unit * self._part[:target_period])
        for index, (name, values) in enumerate(self._indicators.items()):
            vintage[name] = _series(
                "M", 1, indicator_unit * values[: 3 * target_period + 2 - index % 3]
            )
        return assemble(self._config, vintage, 4 * _FIRST_YEAR + target_period)


def _series(frequency: Frequency, months: int, changes: Floats) -> RawSeries:
    dates = first_days(12 * _FIRST_YEAR + months * np.arange(changes.size))
    return RawSeries("simulated", frequency, dates, np.cumsum(changes))
