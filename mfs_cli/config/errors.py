"""The error and the warnings that users see, and the grouping of warnings by their cause."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from enum import IntEnum

_FEWEST_GROUPED = 3
_MOST_NAMED = 8


class InputError(Exception):
    """A fault in the config, the data or the arguments, for which the command line exits with 2.

    Parameters
    ----------
    message : str
        The text of the error, which names the place of the fault and the fix.

    Examples
    --------
    >>> import mfs_cli
    >>> try:
    ...     mfs_cli.nowcast("us", as_of="yesterday")
    ... except mfs_cli.InputError as error:
    ...     print(error)
    --as-of is 'yesterday'. Give a day like 2008-10-31.
    """


class MfsWarning(UserWarning):
    """The base class of all the package's warnings. The result stands, but needs some care.

    Parameters
    ----------
    message : str
        The text of the warning, which names the series or the setting that it is about.

    Examples
    --------
    >>> import warnings
    >>> import pandas as pd
    >>> import mfs_cli
    >>> gdp = pd.Series([100.0, 101.0, 103.0], pd.period_range("2019Q1", periods=3, freq="Q"))
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", mfs_cli.MfsWarning)
    ...     rows = mfs_cli.check({"target": {"series": "gdp"}}, data={"gdp": gdp})
    >>> any("too short" in str(each.message) for each in caught)
    True
    """


class ConfigWarning(MfsWarning):
    """A config or an option may not mean what was intended."""


class DataWarning(MfsWarning):
    """A series may be misread, or has values that would spoil a nowcast."""


class StaleWarning(DataWarning):
    """A series, or a stored result, is out of date."""


class DataNote(DataWarning):
    """Something in the data has been dealt with, and needs no action."""

    heading = "note"


class ModelWarning(MfsWarning):
    """A model failed, or was fitted otherwise than the config says."""


class ConvergenceWarning(ModelWarning):
    """A sampler or an optimiser did not settle."""


class Severity(IntEnum):
    """How much a warning matters. The worst sorts first."""

    WRONG = 0  # The nowcast is probably wrong.
    WEAKER = 1  # It is less accurate than it could be.
    NOTE = 2  # The trouble has been dealt with.


@dataclass(frozen=True)
class Notice:
    """A warning about one series, which can share a line with others of the same `cause`.

    `message` is the whole sentence for this series alone. `cause` is the sentence for many, in
    which `{}` stands for their names, each with its `detail` in brackets:

        warn(
            Notice(
                f"{name} is stale: it ends in {last}.",
                cause="{} are stale.",
                series=name,
                detail=f"to {last}",
                category=StaleWarning,
            )
            for name, last in stale
        )

    For three series that gives "3 series, a (to 2019-01), b (…) and c (…), are stale."
    """

    message: str
    cause: str = ""
    series: str = ""
    detail: str = ""
    severity: Severity = Severity.WEAKER
    category: type[MfsWarning] = DataWarning

    def __str__(self) -> str:
        return self.message


_HELD: ContextVar[list[Notice] | None] = ContextVar("held", default=None)


def grouped(notices: Iterable[Notice]) -> list[Notice]:
    """Return each distinct warning once, worst first.

    Three or more warnings of one cause and severity are merged. So a warning that must stand alone,
    such as the target's, needs its own severity or no cause.
    """
    groups: dict[tuple[Severity, str], dict[str, Notice]] = {}
    for each in notices:
        groups.setdefault((each.severity, each.cause or each.message), {})[each.message] = each
    lines: list[Notice] = []
    for key in sorted(groups, key=lambda key: key[0]):
        alike = list(groups[key].values())
        lines += alike if len(alike) < _FEWEST_GROUPED else [_merged(alike)]
    return lines


def _merged(alike: list[Notice]) -> Notice:
    names = [f"{each.series} ({each.detail})" if each.detail else each.series for each in alike]
    if len(names) > _MOST_NAMED + 1:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} more"]
    subject = f"{len(alike)} series, {', '.join(names[:-1])} and {names[-1]}"
    before, _, after = alike[0].cause.partition("{}")
    comma = "," if after.startswith(" ") else ""
    return replace(alike[0], message=f"{before}{subject}{comma}{after}", series="", detail="")


def warn(messages: str | Iterable[str | Notice], category: type[MfsWarning] = DataWarning) -> None:
    """Issue each distinct message once, grouped by cause and worst first.

    `category` is for plain sentences; a `Notice` has its own.
    """
    notices = (
        Notice(each, category=category) if isinstance(each, str) else each
        for each in ([messages] if isinstance(messages, str) else messages)
    )
    if (held := _HELD.get()) is not None:
        held += notices
        return
    for each in grouped(notices):
        warnings.warn(each.message, each.category, stacklevel=3)


@contextmanager
def gathered() -> Iterator[list[Notice]]:
    """Hold back the messages of `warn` until the block ends, so that they are grouped together."""
    held: list[Notice] = []
    token = _HELD.set(held)
    try:
        yield held
    finally:
        _HELD.reset(token)
        warn(held)
