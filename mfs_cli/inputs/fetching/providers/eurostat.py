"""Eurostat, which queues large requests, and keeps a few series' vintages in separate tables."""

import re
from collections.abc import Callable
from dataclasses import replace
from types import MappingProxyType

from mfs_cli.inputs.fetching import web
from mfs_cli.inputs.fetching.providers.protocol import Meaning, Provider, Query, excerpt

QUEUE_SECONDS = 600.0
_LONGEST_POLL_SECONDS = 20.0
_ROOT = "/eurostat/api/dissemination"
_FAULTS = {
    b"100": Meaning.WRONG_FLOW,
    b"140": Meaning.WRONG_KEY,
    b"150": Meaning.WRONG_CODE,
    b"413": Meaning.TOO_LARGE,
}
# A dataset and a series' key; then the tables of that series' vintages, and its key there.
_IN_VINTAGE_TABLES = {
    r"namq_10_gdp Q\.CLV\d\d_MEUR\.SCA\.B1GQ\.(EA|EU)\w*": (
        ["ei_na_q_vtg"],
        r"Q..SCA.CLV*_MEUR.\1",
    ),
    r"sts_inpr_m M\.PRD\.B-D\.SCA\.I\d\d\.(EA|EU|\w+)[\d_]*": (
        ["ei_is_m_vtgfix", "ei_is_m_vtg"],
        r"M..SCA.B-D.I*.\1",
    ),
}


class Eurostat(Provider):
    name = "Eurostat"
    host = "https://ec.europa.eu"
    path = f"{_ROOT}/sdmx/2.1/data"
    parameters = MappingProxyType({"format": "SDMX-CSV"})

    def normalised(self, query: Query) -> Query:
        return replace(query, history="_vtg" in query.flow.lower())

    def finished(
        self, reply: web.Reply, get: Callable[[str], web.Reply], progress: Callable[[str], None]
    ) -> web.Reply:
        queued = re.search(rb"(?s)<(?:\w+:)?queued>.*?id>([\w-]+)<", reply.content[:2000])
        if queued is None:
            return reply
        progress("Eurostat has queued the request. Waiting for it")
        job, waited = queued[1].decode(), 0.0
        while waited < QUEUE_SECONDS:
            web.pause(wait := min(1 + waited / 2, _LONGEST_POLL_SECONDS))
            waited += wait
            reply = get(f"{self.site}{_ROOT}/1.0/async/status/{job}")
            if re.search(rb"\bAVAILABLE\b", reply.content):
                return get(f"{self.site}{_ROOT}/1.0/async/data/{job}")
            if not re.search(rb"\b(SUBMITTED|PROCESSING)\b", reply.content):
                status = re.search(rb"status>(\w+)<", reply.content)
                said = status[1].decode() if status else excerpt(reply)
                raise web.UnansweredError(
                    f"Eurostat queued the request, and then dropped it ({said}). Try again later."
                )
        raise web.UnansweredError(
            f"Eurostat has kept the request in its queue for {waited:.0f} s. Try again later."
        )

    def meaning(self, reply: web.Reply) -> Meaning:
        if b"NO_RESULTS" in reply.content[:500]:
            return Meaning.NO_DATA
        fault = re.search(rb"<faultcode>(\d+)", reply.content[:500])
        return _FAULTS.get(fault[1], Meaning.UNEXPECTED) if fault else super().meaning(reply)

    def refused_code(self, reply: web.Reply) -> str | None:
        named = re.search(rb"(?i)not allowed: \w+=([\w-]+)", reply.content[:2000])
        return named[1].decode() if named else None

    def vintages_of(self, query: Query) -> list[Query]:
        return [
            Query(query.provider, table, found.expand(key), history=True)
            for pattern, (tables, key) in _IN_VINTAGE_TABLES.items()
            if (found := re.fullmatch(pattern, f"{query.flow.lower()} {query.key}"))
            for table in tables
        ]
