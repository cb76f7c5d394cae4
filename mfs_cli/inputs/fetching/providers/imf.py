"""The IMF, which sends CSV only if the Accept header asks for it."""

from dataclasses import replace
from types import MappingProxyType

from mfs_cli.inputs.fetching.providers.protocol import Meaning, Provider, Query
from mfs_cli.inputs.fetching.web import Reply


class Imf(Provider):
    name = "IMF"
    host = "https://api.imf.org"
    path = "/external/sdmx/2.1/data"
    parameters = MappingProxyType({"detail": "dataonly"})
    headers = MappingProxyType({"Accept": "application/vnd.sdmx.data+csv;version=1.0.0"})

    def normalised(self, query: Query) -> Query:
        return query if "," in query.flow else replace(query, flow=f"IMF.STA,{query.flow}")

    def meaning(self, reply: Reply) -> Meaning:
        # Where there is nothing to send, the reply may be JSON that describes the flow.
        if b'"dataSets"' in reply.content[:100] and b'"observations"' not in reply.content:
            return Meaning.NO_DATA
        return super().meaning(reply)
