"""`estimator`: any regressor with scikit-learn's `fit` and `predict`.

    y_t = f(a_t, the target's lags) + s·ε_t,    ε ~ Student-t

a_t holds the indicators' aggregates. s is the root mean square of the regressor's errors out of
sample, over the later half of the sample.
"""

import copy
import hashlib
import pickle
import sys
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any, Literal

import numpy as np
import yaml
from pydantic import field_serializer, field_validator

from mfs_cli.config.schema import Config, Faults
from mfs_cli.config.wording import quoted, suggestion
from mfs_cli.models.protocol import Lags, Model, OnIndicators, code_of
from mfs_cli.models.registry import load_plug_in, plug_ins
from mfs_cli.models.regressors.design import regressors_of
from mfs_cli.models.regressors.lags import target_lags
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.series.information import InformationSet

PLUG_INS = "mfs.estimators"
# The later half of the sample is predicted in this many blocks, each from the periods before it.
FOLDS = 3
MOST_DOF = 30


@dataclass(frozen=True)
class Fitted:
    """A trained regressor, the target's standardisation then, and its errors out of sample."""

    regressor: Any
    indicators: tuple[str, ...]
    centre: float
    sd: float
    errors: Floats


class Estimator(OnIndicators, Model):
    """A regressor, given by name or as an object, with its `params`."""

    kind: Literal["estimator"] = "estimator"
    estimator: Any
    params: dict[str, Any] = {}
    target_lags: Lags = 0

    def fit(self, information: InformationSet) -> Fitted | None:
        if not (names := tuple(each.name for each in self.select(information))):
            return None
        regressors = regressors_of(information)
        columns = self._columns(information, names)[regressors.fitted]
        outcomes = regressors.outcomes[regressors.fitted]

        def trained(rows: int) -> Any:
            regressor = self._new(information.seed)
            regressor.fit(columns[:rows], outcomes[:rows])
            return regressor

        edges = np.unique(np.linspace(outcomes.size // 2, outcomes.size, FOLDS + 1).astype(int))
        errors = [
            outcomes[start:stop] - np.ravel(trained(start).predict(columns[start:stop]))
            for start, stop in pairwise(edges.tolist())
        ]
        centre, sd = information.centre, information.spread
        return Fitted(trained(outcomes.size), names, centre, sd, np.concatenate(errors))

    def predict(self, information: InformationSet, fitted: Fitted | None) -> Density | None:
        if fitted is None or fitted.indicators != tuple(e.name for e in self.select(information)):
            fitted = self.fit(information)
        if fitted is None:
            return None
        row = self._columns(information, fitted.indicators)[-1:]
        location = float(np.ravel(fitted.regressor.predict(row))[0])
        scale, dof = np.sqrt(np.mean(fitted.errors**2)), min(fitted.errors.size, MOST_DOF)
        return Density.student(location, scale, dof).rescaled(fitted.centre, fitted.sd)

    def _columns(self, information: InformationSet, names: tuple[str, ...]) -> Floats:
        indicators = [each for each in information.indicators if each.name in names]
        aggregates = regressors_of(information).bridges(indicators)
        return np.hstack([aggregates, target_lags(information, self.target_lags)])

    def _new(self, seed: int) -> Any:
        """Return an unfitted copy of the regressor, with `seed` for any unset `random_state`."""
        if isinstance(self.estimator, str):
            regressor = _named(self.estimator)(**self.params)
        else:
            regressor = copy.deepcopy(self.estimator)
            if self.params:
                regressor.set_params(**self.params)
        settings = regressor.get_params() if hasattr(regressor, "get_params") else {}
        unseeded = [k for k, v in settings.items() if k.endswith("random_state") and v is None]
        if unseeded:
            regressor.set_params(**dict.fromkeys(unseeded, seed))
        return regressor

    def faults(self, config: Config) -> Faults:
        yield from super().faults(config)
        try:
            regressor = self._new(0)
            # scikit-learn otherwise checks the values only when it fits.
            getattr(regressor, "_validate_params", lambda: None)()
        except (TypeError, ValueError) as error:
            yield ("params",), f"the estimator refuses these: {error}"

    def code(self) -> str:
        kind = _named(self.estimator) if isinstance(self.estimator, str) else type(self.estimator)
        package = sys.modules.get(kind.__module__.partition(".")[0])
        if kind.__module__.startswith("sklearn."):
            return str(getattr(package, "__version__", ""))
        return code_of(kind)

    @field_validator("estimator")
    @classmethod
    def _usable(cls, estimator: Any) -> Any:
        if isinstance(estimator, str):
            _named(estimator)
        elif isinstance(estimator, type):
            raise ValueError(f"this is a class. Pass an instance, as in {estimator.__name__}()")
        elif not (hasattr(estimator, "fit") and hasattr(estimator, "predict")):
            raise ValueError(
                "give the name of a scikit-learn regressor, or from Python an object with `fit` "
                "and `predict`"
            )
        return estimator

    @field_validator("params")
    @classmethod
    def _typed(cls, params: dict[str, Any]) -> Any:
        return _typed(params)

    @field_serializer("estimator", "params")
    def _described(self, value: Any) -> Any:
        return _described(value)


def _named(name: str) -> Any:
    """Return an installed plug-in or a scikit-learn regressor. A config can run no other code."""
    if name in plug_ins(PLUG_INS):
        return load_plug_in(PLUG_INS, name)
    regressors = _scikit_learn()
    path, _, short = name.rpartition(".")
    found = regressors.get(short)
    if found is None or not f"{found.__module__}.".startswith(f"{path}." if path else ""):
        advice = suggestion(short, [*regressors, *plug_ins(PLUG_INS)]).removesuffix(".")
        raise ValueError(
            f"{quoted(name)} is neither a scikit-learn regressor nor an installed plug-in. {advice}"
        )
    return found


@cache
def _scikit_learn() -> dict[str, Any]:
    try:
        from sklearn.utils import all_estimators
    except ImportError:
        raise ValueError(
            "this needs scikit-learn. Install mfs with its `sklearn` extra, or run "
            "`pip install scikit-learn`"
        ) from None
    return dict(all_estimators(type_filter="regressor"))


def _typed(value: Any) -> Any:
    """Turn a config's scalars, which arrive as text, into numbers and booleans."""
    if isinstance(value, dict):
        return {key: _typed(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_typed(inner) for inner in value]
    if not isinstance(value, str):
        return value
    for number in (int, float):
        try:
            return number(value)
        except ValueError:
            continue
    return yaml.safe_load(value) if value.lower() in ("true", "false") else value


def _described(value: Any) -> Any:
    """Return plain data in which each object is text that changes with its settings."""
    if isinstance(value, dict):
        return {key: _described(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_described(inner) for inner in value]
    if value is None or isinstance(value, str | int | float):
        return value
    try:
        state = pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError):
        state = repr(getattr(value, "__dict__", value)).encode()
    return f"{type(value).__qualname__} {hashlib.sha256(state).hexdigest()[:16]}"
