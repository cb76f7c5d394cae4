"""Series from the SDMX services, in as few requests as will cover them all."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import httpx

from mfs_cli.config.errors import InputError
from mfs_cli.inputs.fetching import web
from mfs_cli.inputs.fetching.providers.protocol import Meaning, Query, excerpt, merged
from mfs_cli.inputs.fetching.providers.registry import PROVIDERS
from mfs_cli.inputs.fetching.replies import KeptReplies
from mfs_cli.inputs.fetching.sdmx_csv import NO_DATA, SdmxTable, read_table
from mfs_cli.series.raw import RawSeries

# The OECD refuses "very large data ranges". This many monthly series are about 10 MB.
QUERIES_A_REQUEST = 200
SECONDS_AFTER_A_BURST = 5.0

_REFUSALS = {
    Meaning.WRONG_FLOW: "has no flow {flow}",
    Meaning.WRONG_KEY: "does not accept the key {key} for {flow}",
    Meaning.WRONG_CODE: "does not accept the key {key} for {flow}",
    Meaning.TOO_LARGE: "finds the key {key} of {flow} too wide",
}


class RefusedError(InputError):
    """A service's refusal of a request. `problem` is the message without its advice."""

    def __init__(self, problem: str, meaning: Meaning, code: str | None) -> None:
        super().__init__(
            f"{problem} Check `sdmx.{'flow' if meaning == Meaning.WRONG_FLOW else 'key'}`."
        )
        self.problem = problem
        self._meaning, self._code = meaning, code

    def divide(self, group: list[Query]) -> list[list[Query]]:
        """Divide the queries of the refused request, so that those not at fault get an answer."""
        if self._meaning not in (Meaning.WRONG_CODE, Meaning.TOO_LARGE):
            return [group]
        parts = [group[: len(group) // 2], group[len(group) // 2 :]]
        # A code that stands in two dimensions of the key does not tell which queries are at fault.
        if self._code is not None and merged(group).count(self._code) == 1:
            blamed = [query for query in group if query.count(self._code)]
            parts = [blamed, [query for query in group if query not in blamed]]
        return [part for part in parts if part]


class Downloads:
    """The SDMX requests of one run. Each is made when it is first needed, and at most once.

    `unanswered` is true once a server has failed to answer, so that the run is worth resuming.
    """

    def __init__(
        self, client: httpx.Client, kept: KeptReplies, progress: Callable[[str], None] | None
    ) -> None:
        self.client = client
        self.unanswered = False
        self._kept = kept
        self._progress = progress or (lambda _: None)
        self._groups: dict[Query, list[Query]] = {}
        self._answers: dict[Query, SdmxTable | Exception] = {}
        self._blocks: dict[str, web.UnansweredError] = {}
        self._sent: Counter[str] = Counter()

    def plan(self, queries: Iterable[Query], most: int = QUERIES_A_REQUEST) -> None:
        """Let up to `most` queries of a flow share a request. Vintages are too large to share."""
        flows = defaultdict(list)
        for query in dict.fromkeys(map(normalised, queries)):
            if query not in self._groups and not query.history:
                flows[query.provider, query.flow, len(query.parts)].append(query)
        for own in flows.values():
            for start in range(0, len(own), most):
                self._share(own[start : start + most])

    def found(self, query: Query) -> list[Query]:
        """Return an exact query for each series that fits `query`. They all share its reply."""
        query = normalised(query)
        exact = [replace(query, key=key) for key in self._table(query).keys(query)]
        self._groups |= dict.fromkeys(exact, self._groups[query])
        return exact

    def series(self, query: Query) -> RawSeries | None:
        """Return the one series that fits a query, or None if the service has no values for it."""
        query = normalised(query)
        name = PROVIDERS[query.provider].name
        try:
            return self._table(query).series(query, f"{name} {query.short_flow}")
        except ValueError as error:
            raise web.DownloadError(
                f"{name}'s reply for {query.key} is not as expected: {error}."
            ) from None
        finally:
            # Every edition of twenty economies would not fit in memory.
            if query.history and isinstance(self._answers.get(merged([query])), SdmxTable):
                del self._answers[merged([query])]

    def _share(self, group: list[Query]) -> None:
        self._groups |= dict.fromkeys(group, group)

    def _table(self, query: Query) -> SdmxTable:
        """Return the table that answers a query, dividing a shared request if it is refused."""
        group = self._groups.setdefault(query, [query])
        request = merged(group)
        if request not in self._answers:
            try:
                self._answers[request] = self._answer(request)
            except (InputError, web.DownloadError) as error:
                self.unanswered |= isinstance(error, web.UnansweredError)
                self._answers[request] = error
        answer = self._answers[request]
        if isinstance(answer, RefusedError) and len(parts := answer.divide(group)) > 1:
            for part in parts:
                self._share(part)
            return self._table(query)
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _answer(self, request: Query) -> SdmxTable:
        """Return a request's table, from a kept reply or else from the service."""
        provider = PROVIDERS[request.provider]
        address = repr(provider.address(request))
        if (kept := self._kept.get(address)) is not None:
            self._progress(f"Using the reply for {_subject(request)} from the interrupted fetch")
            return read_table(kept, request) if kept else NO_DATA
        reply = self._ask(request)
        meaning, flow = provider.meaning(reply), request.flow.rstrip(",")
        if meaning in _REFUSALS:
            refusal = _REFUSALS[meaning].format(flow=flow, key=request.key)
            problem = f"{provider.name} {refusal} ({excerpt(reply)})."
            raise RefusedError(problem, meaning, provider.refused_code(reply))
        try:
            if meaning == Meaning.UNEXPECTED:
                raise ValueError("it is not data, nor an error that we know")
            table = read_table(reply.content, request) if meaning == Meaning.DATA else NO_DATA
        except ValueError as error:
            raise web.DownloadError(
                f"{provider.name}'s reply for {flow} is not as expected: {error}. "
                f"It sent {excerpt(reply)}."
            ) from None
        self._kept.put(address, reply.content if table.positions else b"")
        return table

    def _ask(self, request: Query) -> web.Reply:
        """Send a request and return the final reply. After a block, send the service no more."""
        provider = PROVIDERS[request.provider]
        if provider.name in self._blocks:
            raise self._blocks[provider.name]
        self._sent[provider.name] += 1
        self._progress(f"Asking {provider.name} for {_subject(request)}")
        if provider.burst is not None and self._sent[provider.name] > provider.burst:
            web.pause(SECONDS_AFTER_A_BURST)
        get = partial(web.get, self.client, headers=provider.headers, progress=self._progress)
        failure, wait = "", 0.0
        try:
            reply = provider.finished(get(*provider.address(request)), get, self._progress)
        except web.UnansweredError as error:
            if error.reply is None:
                raise
            reply, failure, wait = error.reply, str(error), error.wait
        if provider.meaning(reply) == Meaning.BLOCKED:
            self._blocks[provider.name] = web.UnansweredError(
                f"{provider.name} has blocked further requests for now ({excerpt(reply)}). "
                f"{failure if wait else provider.limit or failure}"
            )
            raise self._blocks[provider.name]
        if failure:
            raise web.UnansweredError(f"{failure} {provider.name} sent {excerpt(reply)}.")
        return reply


def _subject(request: Query) -> str:
    flow = request.short_flow
    return f"the vintages of {request.key} in {flow}" if request.history else flow


def normalised(query: Query) -> Query:
    return PROVIDERS[query.provider].normalised(query)
