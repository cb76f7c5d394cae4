"""Bayesian predictive synthesis: y = θ_0 + Σ θ_j·x_j + noise, with x_j drawn from projection j."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, Self, cast

import numpy as np
from pydantic import Field, model_validator

from mfs_cli.config.errors import ConfigWarning, warn
from mfs_cli.config.fields import Discounts, Positive, Section
from mfs_cli.config.kinds import Faults
from mfs_cli.config.schema import Config
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.synthesis.panel import Panel, Synthesis
from mfs_cli.synthesis.projections import Projections
from mfs_cli.synthesis.protocol import SynthesisFunction
from mfs_cli.synthesis.simplex import candidates, simplex_synthesis

MAX_KEPT_DRAWS = 10_000_000
SURPRISE_WIDTHS = 3.0
SURPRISE_DOF = 10.0
# Past periods that an outside projection needs before the prior treats it specially.
PROBATION_PERIODS = 8
# Free weights are held so tightly by default that they could never learn an outsider's worth.
EXTERNAL_STATE_VARIANCE = 0.25
# The other projections are variations on the same regressors. These kinds know something else,
# so as their record lengthens they come to have as much prior weight together as all the others.
OWN_INFORMATION = ("external", "bottom_up", "robust_bottom_up")
# These have weighed their inputs' mistakes already.
ROBUST = ("robust", "robust_bottom_up")
FREE_DISCOUNTS = {"state_discount": 0.995, "volatility_discount": 0.98}


class SynthesisPrior(Section):
    """θ | v ~ N(m0, C0·v/s0); `mean` is m0, intercept first, and is (0, 1/J, …) if left out."""

    mean: tuple[float, ...] | None = None
    state_variance: Positive = 0.00075
    external_state_variance: Positive | None = None
    dof: Positive = 12.0
    residual_variance: Positive = 0.75


class PredictiveSynthesis(SynthesisFunction):
    """`weights` are on the simplex, or else free and drifting, as in the paper.

    Settings that give a discount or a prior, and no `weights`, are the paper's kind.
    """

    ignores = frozenset({"forgetting"})

    kind: Literal["bps"] = "bps"
    weights: Literal["simplex", "free"] = "simplex"
    state_discount: Discounts = (0.99,)
    volatility_discount: Discounts = (0.94,)
    prior: SynthesisPrior = SynthesisPrior()
    burn_in: Annotated[int, Field(ge=0, le=1_000_000)] = 500
    draws: Annotated[int, Field(ge=10, le=1_000_000)] = 2000
    surprise: Annotated[float, Field(ge=0, le=0.5)] = 0.01

    @model_validator(mode="before")
    @classmethod
    def _free_weights(cls, settings: Any) -> Any:
        if not isinstance(settings, dict):
            return settings
        implied = "free" if settings.keys() & {*FREE_DISCOUNTS, "prior"} else "simplex"
        if settings.get("weights", implied) == "free":
            return {"weights": "free", **FREE_DISCOUNTS, **settings}
        return settings

    @property
    def learns_from_track_record(self) -> bool:
        return self.weights == "simplex"

    def counts(self, projections: int) -> tuple[int, ...]:
        """How many places each projection takes in the prior on the simplex."""
        return (1,) * projections

    def fallible(self) -> tuple[int, ...]:
        """Return the positions of the projections whose nowcast may be a mistake."""
        return ()

    def candidates(self, projections: int) -> Floats | None:
        return (
            candidates(self.counts(projections), self.draws) if self.weights == "simplex" else None
        )

    def synthesize(self, panels: Sequence[Panel], seeds: Sequence[int]) -> list[Synthesis]:
        if self.weights == "simplex":
            discounts = self.state_discount[0], self.volatility_discount[0]
            fits = [
                simplex_synthesis(
                    e, *discounts, self.draws, self.counts(e.weight.shape[1]), self.fallible()
                )
                for e in panels
            ]
        else:
            # Imported here, so that nothing else has to load or compile the sampler.
            from mfs_cli.synthesis.latent_states import predictive_synthesis

            fits = predictive_synthesis(panels, self, seeds)
        return [replace(fit, density=with_surprise(fit.density, self.surprise)) for fit in fits]

    def completed(self, config: Config) -> Self:
        """Equally weighted, independent latent states carry 1/J of the variance; v has the rest."""
        if self.weights == "simplex":
            if "prior" in self.model_fields_set:
                warn("A synthesis with `weights: simplex` ignores `prior`.", ConfigWarning)
            # Written back with a discount, these settings must not pass for the paper's kind.
            return self.model_copy(update={"weights": "simplex"})
        own = sum(spec.kind != "external" for spec in config.projections.values())
        share = max(0.1, 1 - 1 / (own or len(config.projections)))
        suited = {"residual_variance": min(self.prior.residual_variance, share)}
        given = self.prior.model_fields_set
        if own < len(config.projections) and "state_variance" not in given:
            suited["external_state_variance"] = EXTERNAL_STATE_VARIANCE
        update = {k: v for k, v in suited.items() if k not in given and v != getattr(self.prior, k)}
        return (
            self.model_copy(update={"prior": self.prior.model_copy(update=update)})
            if update
            else self
        )

    def suited(self, projections: Projections, config: Config) -> Self:
        prior, names = self.prior, projections.models
        kinds = [getattr(config.projections.get(name), "kind", "") for name in names]
        records = (~np.isnan(projections.forecasts[0][:, projections.fitted])).sum(axis=1)
        proven = records >= PROBATION_PERIODS
        if prior.external_state_variance and (proven & np.equal(kinds, "external")).any():
            prior = prior.model_copy(update={"state_variance": prior.external_state_variance})
        if prior.mean is not None and len(prior.mean) == len(config.projections) + 1:
            intercept, *slopes = prior.mean
            present = np.array(slopes)[[name in names for name in config.projections]]
            if present.size < len(slopes) and present.sum():
                present *= sum(slopes) / present.sum()
            prior = prior.model_copy(update={"mean": (intercept, *present.tolist())})
        discounts = {
            key: tuple(map(projections.calendar.discount, getattr(self, key)))
            for key in FREE_DISCOUNTS
        }
        suited = self.model_copy(update={"prior": prior, **discounts})
        if self.weights == "free":
            return suited
        outside = np.isin(kinds, OWN_INFORMATION)
        full = max((~outside).sum() / max(outside.sum(), 1), 1)
        shares = 1 + outside * (full - 1) * records**2 / (records**2 + PROBATION_PERIODS**2)
        own: dict[str, Any] = {
            "shares": tuple(shares.round().astype(int).tolist()),
            "unchecked": tuple(np.flatnonzero(~np.isin(kinds, ROBUST)).tolist()),
        }
        return cast(Self, _ForOneOrigin.model_construct(**dict(suited), **own))

    def faults(self, config: Config) -> Faults:
        terms = len(config.projections) + 1
        for key in FREE_DISCOUNTS:
            if self.weights == "simplex" and len(getattr(self, key)) > 1:
                yield (key,), "a list of discounts needs `weights: free`. Give one number."
        if self.prior.mean is not None and len(self.prior.mean) != terms:
            problem = f"give {terms} numbers: the intercept, then one for each projection."
            yield ("prior", "mean"), problem
        kept = self.draws * terms * len(self.state_discount) * len(self.volatility_discount)
        if kept > MAX_KEPT_DRAWS:
            problem = (
                f"draws × (projections + 1) × pairs of discounts is {kept:,}, and the limit on "
                f"memory is {MAX_KEPT_DRAWS:,}. Lower `draws`, or list fewer discounts."
            )
            yield ("draws",), problem


class _ForOneOrigin(PredictiveSynthesis):
    shares: tuple[int, ...]
    unchecked: tuple[int, ...]

    def counts(self, projections: int) -> tuple[int, ...]:
        return self.shares

    def fallible(self) -> tuple[int, ...]:
        return self.unchecked


def with_surprise(density: Density, probability: float) -> Density:
    """Give back some chance of a period like those that fitting sets aside. The mean stays."""
    if probability == 0:
        return density
    wide = Density.student(density.mean, SURPRISE_WIDTHS * density.width, SURPRISE_DOF)
    return Density.mix([density, wide], np.array([1 - probability, probability]))
