"""What every model does: it answers a question from an information set, and from nothing else."""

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
    """A kind of model. Its fields are its config keys, and `predict` is all that it must define.

    Any model can be a projection or a benchmark. The synthesis needs a projection's past
    nowcasts, so the engine replays past information sets, calling `fit` once in `refit_every`
    periods (a year, by default). The nowcast that is reported is always freshly fitted.

    >>> import numpy as np
    >>> from mfs_cli import Density, Model, check_model
    >>> class RecentMean(Model):
    ...     kind: str = "recent_mean"
    ...     window: int = 20
    ...
    ...     def predict(self, information, fitted):
    ...         recent = information.usable_target(information.periods)[-self.window :]
    ...         return Density.student(np.nanmean(recent), np.nanstd(recent), dof=10)
    >>> check_model(RecentMean())
    """

    refit_every: Annotated[int, Field(ge=1, le=1000)] | None = None

    def fit(self, information: InformationSet) -> Any:
        """Whatever is costly to estimate, and can serve the next few periods as well."""
        return None

    @abstractmethod
    def predict(self, information: InformationSet, fitted: Any) -> Density | None:
        """The density of the target in `information.target_period`, or None if there is nothing to say.

        `fitted` is what `fit` returned, for this information set or an earlier one.
        """

    def view(self, information: InformationSet) -> InformationSet:
        """What the model is shown. Of a rate on the year before, it predicts only the new part."""
        return information.growth or information

    def shown(self, information: InformationSet) -> InformationSet:
        """Return the `view`, with `preadjust` after likely mistakes have been taken out."""
        return cleaned(self.view(information))

    def nowcast(self, information: InformationSet) -> Density | None:
        """Fit, and then predict, in the target's own terms."""
        shown = self.shown(information)
        density = self.predict(shown, self.fit(shown))
        return density and density.rescaled(shown.published[-1], 1.0)

    def code(self) -> str:
        """Text that changes with the model's code, where that is not part of this package."""
        return code_of(type(self))


@dataclass(frozen=True, eq=False)
class Forecasts:
    """A Student-t for each of `information.periods`, in the target's units; NaN where none.

    `contributions` say how far each indicator moves the last one from where it would be if that
    indicator were at its average.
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
        """Each period's forecast from the outcomes `steps_ahead` before it, on today's edge."""

    def predict(self, information: InformationSet, fitted: Any) -> Density | None:
        found = self.forecasts(information)
        if found is None:
            return None
        return Density.student(found.location[-1], found.scale[-1], found.dof[-1])


class OnIndicators(Section):
    """Which indicators a model sees: those listed, one group, or else all.

    List this before `Model` among a kind's bases.
    """

    indicators: Names | None = None
    group: str | None = None

    def sees(self, name: str, group: str | None) -> bool:
        return (self.indicators is None or name in self.indicators) and self.group in (None, group)

    def select(self, information: InformationSet) -> tuple[Indicator, ...]:
        """Those of the model's indicators that exist on this day."""
        return tuple(each for each in information.indicators if self.sees(each.name, each.group))

    def selected(self, config: Config) -> list[str]:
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
        """A density for each indicator that can be fitted."""

    def predict(self, information: InformationSet, fitted: Any) -> Density | None:
        densities = list(self.by_indicator(information).values())
        return Density.mix(densities) if densities else None

    def row_names(self, name: str, config: Config) -> list[str]:
        return [name, *(f"{name} {row}" for row in (*self.selected(config), AVERAGE))]


def code_of(kind: type) -> str:
    """A hash of the package that defines a class; for one typed into a notebook, its own code."""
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
