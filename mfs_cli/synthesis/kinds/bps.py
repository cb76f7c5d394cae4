"""`bps`: Bayesian predictive synthesis (McAlinn and West, 2019).

    y = θ_0 + Σ_j θ_j·x_j + noise,    x_j ~ projection j's density

`synthesis/simplex.py` has the default form of the weights θ, and `synthesis/bps/` the paper's.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mfs_cli.config.errors import ConfigWarning, warn
from mfs_cli.config.fields import Discounts
from mfs_cli.config.schema import Config, Faults
from mfs_cli.synthesis.bps.free_weights import FreeWeights
from mfs_cli.synthesis.bps.settings import SynthesisPrior
from mfs_cli.synthesis.panel import Panel, Synthesis
from mfs_cli.synthesis.projections import Projections
from mfs_cli.synthesis.protocol import SynthesisFunction, Synthesizer
from mfs_cli.synthesis.simplex import SimplexWeights

MAX_KEPT_DRAWS = 10_000_000
# Past periods that an outside projection needs before the prior treats it specially.
PROBATION_PERIODS = 8
# The default prior on free weights is too tight to learn an outside nowcast's worth.
EXTERNAL_STATE_VARIANCE = 0.25
# The other projections are variations on the same regressors. These kinds know something else,
# so as their record lengthens they come to have as much prior weight together as all the others.
OWN_INFORMATION = ("external", "bottom_up", "robust_bottom_up")
# These kinds discount the outliers in their inputs, so the synthesis need not doubt them.
ROBUST = ("robust", "robust_bottom_up")
FREE_DISCOUNTS = {"state_discount": 0.995, "volatility_discount": 0.98}


class PredictiveSynthesis(SynthesisFunction):
    """A synthesis whose `weights` are on the simplex, or else free and drifting as in the paper.

    Settings that give a discount or a prior, and no `weights`, get free weights.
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

    def completed(self, config: Config) -> Self:
        """Fill in the prior's defaults that depend on the config's projections.

        J independent latent states with equal weights carry 1/J of the variance, and v has the
        rest.
        """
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

    def synthesize(self, panels: Sequence[Panel], seeds: Sequence[int]) -> list[Synthesis]:
        return self._synthesizer().synthesize(panels, seeds)

    def suited(self, projections: Projections, config: Config) -> Synthesizer:
        """Return the synthesizer for the target's frequency and for this nowcast's projections."""
        kinds = [getattr(config.projections.get(name), "kind", "") for name in projections.models]
        lengths = (~np.isnan(projections.forecasts[0][:, projections.fitted])).sum(axis=1)
        discounts = {
            key: tuple(map(projections.calendar.discount, getattr(self, key)))
            for key in FREE_DISCOUNTS
        }
        found = self.model_copy(update=discounts)._synthesizer()
        if isinstance(found, FreeWeights):
            has_external = ((lengths >= PROBATION_PERIODS) & np.equal(kinds, "external")).any()
            present = [name in projections.models for name in config.projections]
            return replace(found, prior=self.prior.suited(present, bool(has_external)))
        outside = np.isin(kinds, OWN_INFORMATION)
        full = max((~outside).sum() / max(outside.sum(), 1), 1)
        concentrations = 1 + outside * (full - 1) * lengths**2 / (lengths**2 + PROBATION_PERIODS**2)
        return replace(
            found,
            concentrations=tuple(concentrations.round().astype(int).tolist()),
            fallible=tuple(np.flatnonzero(~np.isin(kinds, ROBUST)).tolist()),
        )

    def _synthesizer(self) -> SimplexWeights | FreeWeights:
        state, volatility = self.state_discount, self.volatility_discount
        if self.weights == "simplex":
            return SimplexWeights(state[0], volatility[0], self.draws, self.surprise)
        return FreeWeights(state, volatility, self.prior, self.burn_in, self.draws, self.surprise)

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
