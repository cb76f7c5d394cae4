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
