"""Queries to an SDMX service, and the standard behaviour that the services share."""

import html
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from fnmatch import fnmatchcase
from typing import ClassVar

from mfs_cli.config.sources import SdmxSource
from mfs_cli.config.wording import printable
from mfs_cli.inputs.fetching.web import Reply

_LONGEST_EXCERPT = 300


@dataclass(frozen=True)
class Query:
    """A request for the series of a flow that fit a key; with `history`, for their vintages too.

    Each part of the key is empty for any code, or lists codes with +. A code may hold * for any
    letters; such a part is sent empty, and matched locally.
    """

    provider: str
    flow: str
    key: str
    history: bool = False

    @classmethod
    def of(cls, source: SdmxSource) -> "Query":
        return cls(source.provider, source.flow, source.key)

    @property
    def parts(self) -> list[str]:
        return self.key.split(".")

    @property
    def short_flow(self) -> str:
        """Return the flow's own name, without its agency, structure or version."""
        return self.flow.split(",")[:2][-1].rpartition("@")[2]

    def count(self, code: str) -> int:
        """Return how many parts of the key list a code."""
        return sum(code.upper() in part.upper().split("+") for part in self.parts)

    def fits(self, codes: Sequence[str]) -> bool:
        """Return whether the series with these codes fits the key."""
        return all(map(allows, self.parts, codes))


def allows(part: str, code: str) -> bool:
    """Return whether one part of a key asks for a code."""
    return not part or any(fnmatchcase(code.upper(), each) for each in part.upper().split("+"))


def merged(queries: Sequence[Query]) -> Query:
    """Return the narrowest query that covers all these queries of one flow."""
    parts = []
    for column in zip(*(query.parts for query in queries), strict=True):
        codes = sorted({code for part in column for code in part.split("+")})
        parts.append("" if any(not code or "*" in code for code in codes) else "+".join(codes))
    return replace(queries[0], key=".".join(parts))


class Meaning(Enum):
    """What a reply says about the request."""

    DATA = auto()
    NO_DATA = auto()
    WRONG_FLOW = auto()
    WRONG_KEY = auto()
    WRONG_CODE = auto()
    TOO_LARGE = auto()
    BLOCKED = auto()
    UNEXPECTED = auto()


class Provider:
    """A service that follows the SDMX standard. A subclass overrides what its service changes."""

    name: ClassVar[str]
    host: ClassVar[str]
    path: ClassVar[str]
    parameters: ClassVar[Mapping[str, str]] = {}
    headers: ClassVar[Mapping[str, str]] = {}
    # What a block means for the user, and how many requests in a row may bring one on.
    limit: ClassVar[str] = ""
    burst: ClassVar[int | None] = None

    @property
    def site(self) -> str:
        """Return the service's scheme and host, which an environment variable may replace."""
        return (os.environ.get(f"MFS_{self.name.upper()}_URL") or self.host).rstrip("/")

    def address(self, query: Query) -> tuple[str, dict[str, str]]:
        """Return the URL of a query, and its parameters."""
        return f"{self.site}{self.path}/{query.flow}/{query.key}", dict(self.parameters)

    def normalised(self, query: Query) -> Query:
        """Spell a flow in the service's one way, and mark a flow of vintages with `history`."""
        return query

    def finished(
        self, reply: Reply, get: Callable[[str], Reply], progress: Callable[[str], None]
    ) -> Reply:
        """Return the reply that holds the data, waiting for it if the request was queued."""
        return reply

    def meaning(self, reply: Reply) -> Meaning:
        if reply.status == 404 and re.match(rb"(?i)\s*<(!doctype|html)", reply.content):
            return Meaning.UNEXPECTED
        return {
            200: Meaning.DATA,
            204: Meaning.NO_DATA,
            400: Meaning.WRONG_CODE,
            404: Meaning.NO_DATA,
            413: Meaning.TOO_LARGE,
            414: Meaning.TOO_LARGE,
            422: Meaning.WRONG_CODE,
            429: Meaning.BLOCKED,
        }.get(reply.status, Meaning.UNEXPECTED)

    def refused_code(self, reply: Reply) -> str | None:
        """Return the code of the key that a refusal blames, if the service names one."""
        return None

    def vintages_of(self, query: Query) -> list[Query]:
        """Return the queries for a series' past vintages, oldest first."""
        return []


def excerpt(reply: Reply) -> str:
    """Return a reply's status and the start of its text, on one line that is safe to print."""
    text = reply.content[:5000].decode(errors="replace")
    if fault := re.search(r"<faultstring>([^<]*)", text):
        text = html.unescape(fault[1])
    text = printable(" ".join(text.split()))
    text = text if len(text) <= _LONGEST_EXCERPT else f"{text[:_LONGEST_EXCERPT]}…"
    return f'HTTP {reply.status}, "{text}"' if text else f"HTTP {reply.status}, and no text"
