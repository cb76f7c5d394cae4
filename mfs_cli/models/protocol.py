"""The base classes of models. A model predicts from an information set, and from nothing else."""

import inspect
from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import Field

from mfs_cli.config.fields import Names, Section
from mfs_cli.config.schema import AVERAGE, Config, Faults, Kind
from mfs_cli.config.wording import quoted, suggestion
from mfs_cli.models.indicators.cleaning import cleaned
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.numerics.source_hash import source_hash
from mfs_cli.series.information import Indicator, InformationSet

Lags = Annotated[int, Field(ge=0, le=12)]
Terms = Annotated[int, Field(ge=1, le=400)]


class Model(Kind):
    """The base class of every kind of model. A subclass needs to define only `predict`.

    The subclass's fields are its config keys. Any model can be a projection or a benchmark. The
    synthesis needs a projection's past nowcasts, so `mfs` replays past information sets. The
    nowcast that is reported is always freshly fitted.

    Parameters
    ----------
    kind : str
        The name that a config uses for the model. A subclass gives it a default.
    refit_every : int, optional
        The number of periods between calls of `fit` in a replay. The default is a year's.

    Examples
    --------
    >>> import numpy as np
    >>> from mfs_cli import Density, Model, check_model
    >>> class RecentMean(Model):
    ...     kind: str = "recent_mean"
    ...     window: int = 20
    ...
    ...     def predict(self, information, fitted):
    ...         recent = information.usable_target(information.periods)[-self.window :]
    ...         return Density.student(np.nanmean(recent), np.nanstd(recent), dof=10)
    >>> check_model(RecentMean(window=8))
    """

    refit_every: Annotated[int, Field(ge=1, le=1000)] | None = None

    def fit(self, information: InformationSet) -> Any:
        """Estimate whatever is costly and can also serve the next few periods.

        Parameters
        ----------
        information : InformationSet
            All that the model may know.

        Returns
        -------
        object
            Anything, which is passed on to `predict`. The default is None.
        """
        return None

    @abstractmethod
    def predict(self, information: InformationSet, fitted: Any) -> Density | None:
        """Predict the target in `information.target_period`.

        Parameters
        ----------
        information : InformationSet
            All that the model may know.
        fitted : object
            What `fit` returned, for this information set or an earlier one.

        Returns
        -------
        Density or None
            The density in the units of `information.target`, or None if the model has no nowcast.
        """

    def view(self, information: InformationSet) -> InformationSet:
        """Return the set to predict from. For a year-on-year target, that is its growth form."""
        return information.growth or information

    def shown(self, information: InformationSet) -> InformationSet:
        """Return the `view`, with likely mistakes taken out if the config has `preadjust`."""
        return cleaned(self.view(information))

    def nowcast(self, information: InformationSet) -> Density | None:
        """Fit the model and predict, as the commands do.

        Parameters
        ----------
        information : InformationSet
            All that the model may know.

        Returns
        -------
        Density or None
            The density of the transformed target, with the published part of a year-on-year rate
            added back. None means that the model has no nowcast.
        """
        shown = self.shown(information)
        density = self.predict(shown, self.fit(shown))
        return density and density.rescaled(shown.published[-1], 1.0)

    def code(self) -> str:
        """Return text that changes whenever a plug-in's code does, for the cache's key."""
        return code_of(type(self))


@dataclass(frozen=True, eq=False)
class Forecasts:
    """A Student-t for each of `information.periods`, in the target's units, or NaN for none.

    `contributions` say how far each indicator moves the target period's location, compared with
    that indicator being at its average.
    """

    location: Floats
    scale: Floats
    dof: Floats
    contributions: Mapping[str, float] = field(default_factory=dict)


class RecursiveModel(Model):
    """A model that gives its past nowcasts in one pass, as a filter does, and needs no replay."""

    ignores = frozenset({"refit_every"})

    @abstractmethod
    def forecasts(self, information: InformationSet) -> Forecasts | None:
        """Forecast each period on today's ragged edge, from outcomes `steps_ahead` before it."""

    def predict(self, information: InformationSet, fitted: Any) -> Density | None:
        found = self.forecasts(information)
        if found is None:
            return None
        return Density.student(found.location[-1], found.scale[-1], found.dof[-1])


class OnIndicators(Section):
    """The settings that choose a model's indicators: those listed, one group, or else all.

    List this before `Model` among a kind's bases.
    """

    indicators: Names | None = None
    group: str | None = None

    def sees(self, name: str, group: str | None) -> bool:
        return (self.indicators is None or name in self.indicators) and self.group in (None, group)

    def select(self, information: InformationSet) -> tuple[Indicator, ...]:
        """Return the model's indicators that the information set has."""
        return tuple(each for each in information.indicators if self.sees(each.name, each.group))

    def selected(self, config: Config) -> list[str]:
        """Return the names of the model's indicators in the config."""
        return [name for name, each in config.indicators.items() if self.sees(name, each.group)]

    def faults(self, config: Config) -> Faults:
        listed = self.indicators or ()
        groups = [spec.group for spec in config.indicators.values() if spec.group]
        for index, name in enumerate(listed):
            if name not in config.indicators:
                advice = suggestion(name, config.indicators)
                yield ("indicators", index), f"unknown indicator {quoted(name)}. {advice}"
                return
            if name in listed[:index]:
                yield ("indicators", index), f"{quoted(name)} is listed twice."
                return
        if self.group is not None and self.group not in groups:
            advice = suggestion(self.group, groups)
            yield ("group",), f"no indicator has group {quoted(self.group)}. {advice}"
        elif not self.selected(config):
            yield (), "this model needs an indicator, and none is selected."


class OnePerIndicator(OnIndicators, Model):
    """A small model for each indicator, and their equal mixture. A benchmark shows them all."""

    @abstractmethod
    def by_indicator(self, information: InformationSet) -> dict[str, Density]:
        """Return a density for each indicator that can be fitted."""

    def predict(self, information: InformationSet, fitted: Any) -> Density | None:
        densities = list(self.by_indicator(information).values())
        return Density.mix(densities) if densities else None

    def row_names(self, name: str, config: Config) -> list[str]:
        return [name, *(f"{name} {row}" for row in (*self.selected(config), AVERAGE))]


def code_of(kind: type) -> str:
    """Return a hash of a plug-in class's source, or its bytecode if it has no source file."""
    if kind.__module__.partition(".")[0] == "mfs_cli":
        return ""
    with suppress(OSError):
        return source_hash(kind.__module__)
    functions = (each for _, each in inspect.getmembers(kind, inspect.isfunction))
    own = [each.__code__ for each in functions if each.__module__ == kind.__module__]
    return repr([_instructions(code) for code in own])


def _instructions(code: Any) -> object:
    if not inspect.iscode(code):
        return code
    return code.co_code, code.co_names, [_instructions(each) for each in code.co_consts]
