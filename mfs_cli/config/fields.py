"""Field types that the parts of the schema share."""

import re
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo


class Section(BaseModel):
    """A block of a config. Unknown keys are faults, since a typo must not pass for a default."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False
    )


def _beside_config(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    return (folder / path.expanduser()).resolve()


def period_text(text: object) -> str:
    """Return a quarter, month or year in its standard spelling: 1991Q1, 1991-01 or 1991."""
    match = re.fullmatch(
        r"(\d{4})(?:[-: ]?Q([1-4])|[-M](0?[1-9]|1[0-2]))?", str(text).strip().upper()
    )
    if match is None:
        raise ValueError(
            f"{text!r} is not a quarter, month or year; write it like 1991Q1, 1991-01 or 1991"
        )
    year, quarter, month = match.groups()
    return f"{year}Q{quarter}" if quarter else f"{year}-{int(month):02d}" if month else year


def period_or_day(text: object) -> str:
    """Return a period as `period_text` spells it, or a day like 1991-01-31."""
    with suppress(ValueError):
        if re.fullmatch(r"\d{4}-\d\d-\d\d", day := str(text).strip()):
            return date.fromisoformat(day).isoformat()
    return period_text(text)


def as_list(value: object) -> object:
    """Let `key: 2` stand for `key: [2]`."""
    return value if value is None or isinstance(value, list | tuple) else [value]


FilePath = Annotated[Path, AfterValidator(_beside_config)]
PeriodText = Annotated[str, BeforeValidator(period_text)]
PeriodOrDay = Annotated[str, BeforeValidator(period_or_day)]
Positive = Annotated[float, Field(gt=0)]
Discount = Annotated[float, Field(ge=0.5, le=1)]
# Several values are a grid, averaged by how well each has predicted so far.
Discounts = Annotated[
    tuple[Discount, ...], BeforeValidator(as_list), Field(min_length=1, max_length=12)
]
Names = Annotated[tuple[str, ...], BeforeValidator(as_list), Field(min_length=1)]
