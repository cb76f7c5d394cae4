"""The schema of a desk's own views: its judgement, and the scenarios that it keeps."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from mfs_cli.config.fields import PeriodOrDay, PeriodText, Section, as_list

_Numbers = Annotated[tuple[float, ...], BeforeValidator(as_list), Field(max_length=1000)]


class Judgement(Section):
    """A forecaster's shift to the prediction of a period, in the target's transformed units."""

    period: PeriodText
    shift: float
    sd: Annotated[float, Field(ge=0)] = 0.0
    reason: str = ""
    target: str | None = None


class Assumed(Section):
    """A scenario's path for one indicator, as transformed `values` or as the published `level`.

    The path starts in the period `start`, or else after the indicator's last value.
    """

    values: _Numbers = ()
    level: _Numbers = ()
    start: PeriodOrDay | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if bool(self.values) == bool(self.level):
            raise ValueError("give transformed values, like [0.3, -0.1], or like {level: [4.6]}")
        return self


def _as_assumed(value: object) -> object:
    """Let `production: [0.3]` stand for `production: {values: [0.3]}`."""
    return value if isinstance(value, dict | Assumed) else {"values": value}


ScenarioSpec = Annotated[
    dict[str, Annotated[Assumed, BeforeValidator(_as_assumed)]], Field(min_length=1)
]
