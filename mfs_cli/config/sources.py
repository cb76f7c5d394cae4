"""The schema of a series: where it is, how to read it, and how to transform it."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from mfs_cli.config.fields import FilePath, Section, as_list

Frequency = Literal["A", "Q", "M", "W", "D"]
Transform = Literal["log_diff", "diff", "none", "log", "pct_change", "log_diff2", "diff2", "yoy"]


class Source(Section):
    """A table, the rows to take from it, and the keys that settle an ambiguous one."""

    file: FilePath | None = None
    sheet: str | None = None
    where: dict[str, str] = {}
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None


class Reading(Source):
    """One series of a table, and what turns its rows into plain levels on calendar dates."""

    series: str | None = None
    date_column: str | None = None
    frequency: Frequency | None = None
    fiscal_start: Annotated[int, Field(ge=1, le=12)] | None = None
    fiscal_named_by: Literal["start", "end"] | None = None
    dated_by: Literal["period", "release"] | None = None
    shift: Annotated[int, Field(ge=-24, le=24)] = 0
    missing: Annotated[tuple[float, ...], BeforeValidator(as_list), Field(max_length=20)] = ()
    cumulative: bool | None = None

    @property
    def corrections(self) -> str:
        """The keys in use that change a file's dates or values, as text."""
        keys = {"fiscal_start", "fiscal_named_by", "dated_by", "shift", "missing", "cumulative"}
        used = self.model_dump(include=keys, exclude_defaults=True)
        return ", ".join(f"{key}: {value}" for key, value in used.items() if value)


class SeriesSpec(Reading):
    """The target or one indicator. A loaded config has `file` filled in from `data`."""

    predecessor: Reading | None = None
    transform: Transform = "log_diff"
    seasonal: bool = False
    group: str | None = None
    delay: Annotated[int, Field(ge=0, le=730)] | None = None
    url: str | None = None
    fred: str | None = None
