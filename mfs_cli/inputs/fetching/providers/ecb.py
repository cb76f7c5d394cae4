"""The ECB, which sends the log of a series' changes when it is asked for its history."""

from dataclasses import replace
from types import MappingProxyType

from mfs_cli.inputs.fetching.providers.protocol import Provider, Query


class Ecb(Provider):
    name = "ECB"
    host = "https://data-api.ecb.europa.eu"
    path = "/service/data"
    parameters = MappingProxyType({"format": "csvdata"})

    def address(self, query: Query) -> tuple[str, dict[str, str]]:
        url, parameters = super().address(query)
        return url, parameters | ({"includeHistory": "true"} if query.history else {})

    def normalised(self, query: Query) -> Query:
        # The ECB's own pages put the flow in front of each key.
        key = query.key.removeprefix(f"{query.flow}.")
        return replace(query, key=key, history=query.history or "RTD" in query.flow.split(","))

    def vintages_of(self, query: Query) -> list[Query]:
        return [replace(query, history=True)]
