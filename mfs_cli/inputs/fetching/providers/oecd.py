"""The OECD, whose errors are told apart by their text, and whose vintages are monthly editions."""

import re
from dataclasses import replace
from types import MappingProxyType

from mfs_cli.inputs.fetching.providers.protocol import Meaning, Provider, Query
from mfs_cli.inputs.fetching.web import Reply

_EDITIONS = "OECD.SDD.STES,DSD_STES_REVISIONS@DF_STES_REVISIONS,"
_SAYINGS = {
    b"exceeded the number of requests": Meaning.BLOCKED,
    b"NoResultsFound": Meaning.NO_DATA,
    b"NoRecordsFound": Meaning.NO_DATA,
    b"Could not find Dataflow": Meaning.WRONG_FLOW,
    b"key values in query": Meaning.WRONG_KEY,
}
# A flow's name and a series' key, and the key of that series' editions.
_IN_EDITIONS = {
    r"DF_QNA\w* Q\.Y\.(\w+)\.S1\.S1\.B1GQ\._Z\._Z\._Z\.(XDC|IX)\.[LQ]R?\.N\.\w*": (
        r"\1.Q.B1GQ_Q.XDC._T."
    ),
    r"DF_(?:KEI|INDSERV) (\w+\.M\.(PRVM\.IX\.(BTE|C)|TOVM\.IX\.G47))\.Y\._Z(\._Z\.N)?": r"\1.",
    r"DF_KEI (\w+\.M\.(UNEMP\.PT_LF|EMP\.PS)\._T)\.Y\._Z": r"\1.",
    r"DF_IALFS_\w+ (\w+)\.UNE_LF_M\.PT_LF_SUB\._Z\.Y\._T\.Y_GE15\._Z\.M": r"\1.M.UNEMP.PT_LF._T.",
}


class Oecd(Provider):
    name = "OECD"
    host = "https://sdmx.oecd.org"
    path = "/public/rest/data"
    parameters = MappingProxyType({"format": "csvfile"})
    limit = (
        "It allows 60 downloads an hour, and none through a VPN. Run this again in an hour, or "
        "with fewer economies at once."
    )
    burst = 10

    def normalised(self, query: Query) -> Query:
        # An empty version is the latest.
        flow = f"{query.flow}," if query.flow.count(",") == 1 else query.flow
        return replace(query, flow=flow, history="DF_STES_REVISIONS" in flow)

    def meaning(self, reply: Reply) -> Meaning:
        said = (meaning for words, meaning in _SAYINGS.items() if words in reply.content[:500])
        usual = Meaning.UNEXPECTED if reply.status == 404 else super().meaning(reply)
        return next(said, usual)

    def vintages_of(self, query: Query) -> list[Query]:
        series = f"{query.short_flow} {query.key}"
        return [
            Query(query.provider, _EDITIONS, found.expand(key), history=True)
            for pattern, key in _IN_EDITIONS.items()
            if (found := re.fullmatch(pattern, series))
        ]
