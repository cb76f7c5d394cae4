"""How we ask, and how long we wait."""

import itertools
from importlib.metadata import version
from types import SimpleNamespace

import httpx
import pytest

from mfs_cli.commands.fetch import fetch
from mfs_cli.config.errors import InputError
from mfs_cli.inputs.fetching import web
from tests.inputs.fetching.published import configure, history, mfs

pytestmark = pytest.mark.filterwarnings("error::mfs_cli.MfsWarning")


@pytest.mark.parametrize(
    ("contact", "comment"),
    [("", ""), (" desk@example.org ", " (desk@example.org)"), ("a (b)", r" (a \(b\))")],
)
def test_the_user_agent_names_httpx_mfs_and_the_contact(publisher, monkeypatch, contact, comment):
    monkeypatch.setenv("MFS_CONTACT", contact)
    publisher.series["IP"] = {"": history(60)}
    fetch(configure("{fred: IP}"))
    with httpx.Client() as plain:
        expected = f"{plain.headers['User-Agent']} mfs-cli/{version('mfs-cli')}{comment}"
    assert publisher.agents == [expected]


@pytest.mark.parametrize("contact", ["a\nb", "zürich@example.org"])
def test_a_contact_that_no_header_can_hold_is_refused(publisher, monkeypatch, contact):
    monkeypatch.setenv("MFS_CONTACT", contact)
    with pytest.raises(InputError, match="MFS_CONTACT must be"):
        fetch(configure("{fred: IP}"))
    assert publisher.requests == []


@pytest.fixture
def clock(monkeypatch):
    """Time that passes only in pauses and in the server's delays."""
    clock = SimpleNamespace(now=0.0)

    def wait(seconds):
        clock.now += seconds

    clock.wait = wait
    monkeypatch.setattr(web, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(web, "pause", wait)
    return clock


def stall(request, clock):
    clock.wait(request.extensions["timeout"]["read"])
    raise httpx.ReadTimeout("")


def drop_packets(request, clock):
    clock.wait(request.extensions["timeout"]["connect"])
    raise httpx.ConnectTimeout("")


def reset(request, clock):
    clock.wait(20)
    raise httpx.ReadError("")


def slow_gateway(request, clock):
    clock.wait(20)
    return httpx.Response(504)


def trickle(request, clock):
    return httpx.Response(200, content=(clock.wait(5) or b"0" for _ in itertools.count()))


@pytest.mark.parametrize("server", [stall, drop_packets, reset, slow_gateway, trickle])
@pytest.mark.parametrize("source", ["keyless", "keyed", "url"])
def test_a_server_that_hangs_is_given_about_a_minute(publisher, monkeypatch, clock, server, source):
    monkeypatch.setattr(
        httpx.HTTPTransport, "handle_request", lambda _, request: server(request, clock)
    )
    monkeypatch.setenv("FRED_API_KEY", publisher.key if source == "keyed" else "")
    configure(f"{{url: '{publisher.url}/ip'}}")
    result = mfs("fetch", "c.yaml" if source == "url" else "us")
    assert result.exit_code == 1
    assert 40 < clock.now <= 70
    assert ("FRED_API_KEY" in result.stderr) == (source == "keyless")


@pytest.mark.parametrize("reply", [(403, "", {}), (200, "<html>Are you a robot?</html>\n", {})])
def test_being_turned_away_suggests_a_key(publisher, reply):
    publisher.script = [reply]
    with pytest.raises(web.DownloadError, match=r"FRED_API_KEY.*MFS_CONTACT"):
        fetch(configure("{fred: IP}"))


def ask(monkeypatch, clock, server):
    """When each try began, and the error if none succeeded."""
    began = []

    def handle(*_):
        began.append(clock.now)
        return server()

    monkeypatch.setattr(httpx.HTTPTransport, "handle_request", handle)
    with web.session() as client:
        try:
            web.get(client, "http://127.0.0.1/")
        except web.DownloadError as error:
            return began, str(error)
    return began, None


@pytest.mark.parametrize(("asked", "tries"), [(120, [0]), (60, [0, 60]), (30, [0, 30, 60])])
def test_retry_after_is_never_cut_short_and_never_outlasts_the_limit(
    monkeypatch, clock, asked, tries
):
    reply = {"status_code": 429, "headers": {"Retry-After": str(asked)}}
    began, error = ask(monkeypatch, clock, lambda: httpx.Response(**reply))
    assert (began, clock.now) == (tries, tries[-1])
    assert f"Try again in {asked} s" in error


@pytest.mark.parametrize(
    ("asked", "wait"),
    [
        ("Wed, 21 Oct 2026 07:28:45 GMT", 45),
        ("Wed Oct 21 07:28:45 2026", 45),
        ("Wed, 21 Oct 2026 07:00:00 GMT", 2),
        ("soon", 2),
    ],
)
def test_a_date_in_retry_after_counts_by_the_servers_clock(monkeypatch, clock, asked, wait):
    headers = {"Retry-After": asked, "Date": "Wed, 21 Oct 2026 07:28:00 GMT"}
    replies = iter([httpx.Response(503, headers=headers), httpx.Response(200)])
    assert ask(monkeypatch, clock, lambda: next(replies)) == ([0, wait], None)


@pytest.mark.parametrize("seconds", [0, 0.5, 1, 2, 4])
def test_quick_refusals_are_retried_past_a_one_minute_limit(monkeypatch, clock, seconds):
    def limited():
        status = 429 if clock.now <= 60 else 200
        clock.wait(seconds)
        return httpx.Response(status)

    assert ask(monkeypatch, clock, limited)[1] is None
    assert clock.now <= 70
