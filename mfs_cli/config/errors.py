"""What the user can put right: one error, a warning for each kind of trouble, and how to warn."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from enum import IntEnum

_FEWEST_GROUPED = 3
_MOST_NAMED = 8


class InputError(Exception):
    """A fault in the config, data or command line. The message names the place and the fix.

    >>> import mfs_cli
    >>> try:
    ...     mfs_cli.nowcast("us", as_of="yesterday")
    ... except mfs_cli.InputError as error:
    ...     print(error)
    --as-of is 'yesterday'. Give a day like 2008-10-31.
    """


class MfsWarning(UserWarning):
    """The result stands, but the user should know something about it.

    >>> import warnings, mfs_cli
    >>> with warnings.catch_warnings(action="ignore", category=mfs_cli.MfsWarning):
    ...     nowcasts = mfs_cli.nowcast("us", as_of="2008-12-31")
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
    """How much a concern matters; the worst sorts first."""

    WRONG = 0  # The nowcast is probably wrong.
    WEAKER = 1  # It is less accurate than it could be.
    NOTE = 2  # The trouble has been dealt with.


@dataclass(frozen=True)
class Notice:
    """A warning about one series, which can share a line with others of the same `cause`.

    `message` is the whole sentence for this series alone. `cause` is the sentence for many, in
    which `{}` stands for their names, each with its `detail` in brackets:

        warn(
            Concern(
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
    """Each distinct concern once, worst first. Three or more of one cause and severity become one.

    So a concern that must stand alone, such as the target's, needs its own severity or no cause.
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

    `category` is for plain sentences; a Concern has its own.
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
    """Hold back what `warn` is given until the block ends, so that it is all grouped together."""
    held: list[Notice] = []
    token = _HELD.set(held)
    try:
        yield held
    finally:
        _HELD.reset(token)
        warn(held)
