"""HTTP requests with time-outs, retries and a size limit. No error message holds a secret."""

import datetime
import logging
import math
import os
import re
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from urllib.parse import urlsplit

import httpx

from mfs_cli.config.errors import InputError

MAX_BYTES = 200_000_000
CONNECT_SECONDS = 15.0
SILENCE_SECONDS = 60.0
TOTAL_SECONDS = 600.0
# These add up to over a minute, the span of FRED's rate limit.
BACK_OFF_SECONDS = (2.0, 6.0, 18.0, 40.0)
# All the tries of a request end within this time, if none is slower than the try before it.
PATIENCE_SECONDS = 68.0
SLOWEST_BYTES_A_SECOND = 1_000

_WORTH_RETRYING = frozenset({408, 423, 425, 429, 500, 502, 503, 504})


class DownloadError(OSError):
    """A failure of the network or the server, through no fault in the config."""


@dataclass(frozen=True)
class Reply:
    status: int
    content: bytes


class UnansweredError(DownloadError):
    """A server's failure to give a usable answer in time.

    `reply` is the server's last reply, if any, and `wait` the seconds that it asked us to wait.
    """

    def __init__(self, message: str, reply: Reply | None = None, wait: float = 0.0) -> None:
        super().__init__(message)
        self.reply, self.wait = reply, wait


def pause(seconds: float) -> None:
    time.sleep(seconds)


def public(url: str) -> str:
    """Return a URL's host alone, for messages, since any other part may hold a key."""
    try:
        return urlsplit(url).netloc.rpartition("@")[2] or "the address"
    except ValueError:
        return "the address"


@contextmanager
def session() -> Iterator[httpx.Client]:
    """Open an HTTP client that names this program and logs no URLs."""
    # httpx logs each address in full, and the program that calls us may keep a log.
    logger = logging.getLogger("httpx")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with httpx.Client(
            follow_redirects=True,
            max_redirects=5,
            headers={"User-Agent": _user_agent()},
        ) as client:
            yield client
    finally:
        logger.disabled = was_disabled


def _user_agent() -> str:
    """Return the User-Agent. It names httpx, as FRED is reported to stall on unknown names."""
    contact = os.environ.get("MFS_CONTACT", "").strip()
    if not re.fullmatch(r"[ -~]*", contact):
        raise InputError(
            "MFS_CONTACT must be one line of ASCII, such as an email address. Fix or unset it."
        )
    comment = " (" + re.sub(r"[()\\]", r"\\\g<0>", contact) + ")" if contact else ""
    return f"python-httpx/{httpx.__version__} mfs-cli/{version('mfs-cli')}{comment}"


def get(
    client: httpx.Client,
    url: str,
    query: Mapping[str, str | int] | None = None,
    silence: float = SILENCE_SECONDS,
    headers: Mapping[str, str] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Reply:
    """Return the whole reply, after retrying passing faults. The caller explains any refusal."""
    # The time to connect is allowed for each of a host's addresses in turn.
    timeout = httpx.Timeout(silence, connect=min(silence, CONNECT_SECONDS))
    tries, spent = 0, 0.0
    for back_off in (*BACK_OFF_SECONDS, math.inf):
        reply, asked, began = None, 0.0, time.monotonic()
        # Errors are named by type only: their own text may quote the address.
        try:
            with client.stream("GET", url, params=query, headers=headers, timeout=timeout) as got:
                reply = Reply(got.status_code, _content(got, url))
            if reply.status not in _WORTH_RETRYING:
                return reply
            problem, asked = f"HTTP {reply.status}", _asked_wait(got.headers)
        except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError):
            raise InputError(f"{public(url)}: this is not a valid http(s) address.") from None
        except httpx.TooManyRedirects:
            raise DownloadError(f"{public(url)} redirects without end.") from None
        except httpx.ConnectTimeout:
            problem = "no connection"
        except httpx.TimeoutException:
            problem = f"no answer in {silence:g} s"
        except httpx.ConnectError as error:
            problem = "untrusted certificate" if "CERTIFICATE" in str(error) else "no connection"
        except httpx.HTTPError as error:
            problem = f"the reply broke off, {type(error).__name__}"
        took = time.monotonic() - began
        tries, spent = tries + 1, spent + took
        left = PATIENCE_SECONDS - spent - took
        if back_off == math.inf or left <= asked:
            break
        wait = min(max(back_off, asked), left)
        if progress:
            progress(f"{public(url)} failed ({problem}). Trying again in {wait:.0f} s.")
        pause(wait)
        spent += wait
    times = "" if tries == 1 else f" {tries} times"
    when = f"in {asked:.0f} s, as it asks" if asked else "later"
    message = f"{public(url)} failed{times} ({problem}). Try again {when}."
    raise UnansweredError(message, reply, asked)


def _asked_wait(headers: httpx.Headers) -> float:
    """Return the seconds that `Retry-After` asks for, whether it holds a number or a date."""
    text = headers.get("Retry-After", "").strip()
    if text.isdecimal():
        return float(text)
    # A date is by the server's clock, which may differ from ours.
    now = _moment(headers.get("Date", "")) or datetime.datetime.now(datetime.UTC)
    return max(((_moment(text) or now) - now).total_seconds(), 0.0)


def _moment(text: str) -> datetime.datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment.replace(tzinfo=moment.tzinfo or datetime.UTC)


def _content(response: httpx.Response, url: str) -> bytes:
    """Read a reply's body, and give up if the body is too large or comes too slowly."""
    began = time.monotonic()
    content = bytearray()
    for chunk in response.iter_bytes():
        content += chunk
        if len(content) > MAX_BYTES:
            raise InputError(
                f"{public(url)} sends over {MAX_BYTES:,} bytes, the limit for one download. "
                "Ask it for fewer series in `url`."
            )
        allowed = min(SILENCE_SECONDS + len(content) / SLOWEST_BYTES_A_SECOND, TOTAL_SECONDS)
        if time.monotonic() - began > allowed:
            raise UnansweredError(
                f"{public(url)} sent only {len(content):,} bytes in {allowed:.0f} s. "
                "Try again later."
            )
    return bytes(content)
