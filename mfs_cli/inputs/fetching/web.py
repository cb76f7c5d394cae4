"""HTTP with time-outs, back-off and a size limit, whose messages hold no secret."""

import logging
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from urllib.parse import urlsplit

import httpx

from mfs_cli.config.errors import InputError

MAX_BYTES = 200_000_000
SILENCE_SECONDS = 60.0
TOTAL_SECONDS = 600.0
# These add up to over a minute, the span of FRED's rate limit.
BACK_OFF_SECONDS = (2.0, 6.0, 18.0, 40.0)
LONGEST_WAIT_SECONDS = 120.0

_WORTH_RETRYING = frozenset({408, 423, 425, 429, 500, 502, 503, 504})


class DownloadError(OSError):
    """The network or the server failed, through no fault in the config."""


@dataclass(frozen=True)
class Reply:
    status: int
    content: bytes


def pause(seconds: float) -> None:
    time.sleep(seconds)


def public(url: str) -> str:
    """An address for messages: its host alone, since any other part may hold a key."""
    try:
        return urlsplit(url).netloc.rpartition("@")[2] or "the address"
    except ValueError:
        return "the address"


@contextmanager
def session() -> Iterator[httpx.Client]:
    # httpx logs each address in full, and the program that calls us may keep a log.
    logger = logging.getLogger("httpx")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with httpx.Client(
            timeout=SILENCE_SECONDS,
            follow_redirects=True,
            max_redirects=5,
            headers={"User-Agent": f"mfs-cli/{version('mfs-cli')}"},
        ) as client:
            yield client
    finally:
        logger.disabled = was_disabled


def get(client: httpx.Client, url: str, query: Mapping[str, str | int] | None = None) -> Reply:
    """The whole reply, after retrying what may pass. A refusal is the caller's to explain."""
    for back_off in (*BACK_OFF_SECONDS, None):
        asked = 0.0
        # Errors are named by type only: their own text may quote the address.
        try:
            with client.stream("GET", url, params=query) as response:
                if response.status_code not in _WORTH_RETRYING:
                    return Reply(response.status_code, _content(response, url))
                problem = f"HTTP {response.status_code}"
                retry_after = response.headers.get("Retry-After", "")
                asked = float(retry_after) if retry_after.isdecimal() else 0.0
        except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError):
            raise InputError(f"{public(url)}: this is not a valid http(s) address.") from None
        except httpx.TooManyRedirects:
            raise DownloadError(f"{public(url)} redirects without end.") from None
        except httpx.TimeoutException:
            problem = f"no answer in {SILENCE_SECONDS:g} s"
        except httpx.ConnectError as error:
            problem = "untrusted certificate" if "CERTIFICATE" in str(error) else "no connection"
        except httpx.HTTPError as error:
            problem = f"the reply broke off, {type(error).__name__}"
        if back_off is not None:
            pause(min(max(back_off, asked), LONGEST_WAIT_SECONDS))
    tries = len(BACK_OFF_SECONDS) + 1
    raise DownloadError(f"{public(url)} failed {tries} times ({problem}). Try again later.")


def _content(response: httpx.Response, url: str) -> bytes:
    deadline = time.monotonic() + TOTAL_SECONDS
    content = bytearray()
    for chunk in response.iter_bytes():
        content += chunk
        if len(content) > MAX_BYTES:
            raise InputError(
                f"{public(url)} sends over {MAX_BYTES:,} bytes, the limit for one download. "
                "Ask it for fewer series in `url`."
            )
        if time.monotonic() > deadline:
            raise DownloadError(f"{public(url)} took over {TOTAL_SECONDS:g} s. Try again later.")
    return bytes(content)
