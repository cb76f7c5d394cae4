"""The schema of a series: where it is, how to read it, and how to transform it."""

from typing import Annotated, Literal

from pydantic import Field

from mfs_cli.config.fields import FilePath, Section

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


class SeriesSpec(Source):
    """The target or one indicator. A loaded config has `file` filled in from `data`."""

    series: str | None = None
    date_column: str | None = None
    frequency: Frequency | None = None
    transform: Transform = "log_diff"
    seasonal: bool = False
    group: str | None = None
    delay: Annotated[int, Field(ge=0, le=730)] | None = None
    url: str | None = None
    fred: str | None = None
