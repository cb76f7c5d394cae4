"""A series that is downloaded from its `url` and read like any file."""

import tempfile
from pathlib import Path

import httpx

from mfs_cli.config.errors import InputError
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.inputs.fetching import web
from mfs_cli.inputs.reading.series import read_series
from mfs_cli.series.raw import RawSeries


def download(
    client: httpx.Client, name: str, spec: SeriesSpec, replies: dict[str, bytes]
) -> RawSeries:
    """Download and read a series. `replies` caches each URL, so that its series share one file."""
    assert spec.url is not None
    host = web.public(spec.url)
    if spec.url not in replies:
        reply = web.get(client, spec.url)
        if reply.status != 200:
            fault = InputError if 400 <= reply.status < 500 else web.DownloadError
            raise fault(f"{host} answered HTTP {reply.status}. Check `url`.")
        replies[spec.url] = reply.content

    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "download").resolve()
        file.write_bytes(replies[spec.url])
        try:
            raw = read_series({name: spec.model_copy(update={"file": file})})[name]
        except InputError as error:
            message = str(error).removeprefix(f"{name}: ")
            raise InputError(message.replace(str(file), f"the file from {host}")) from None
    return RawSeries(host, raw.frequency, raw.dates, raw.values, raw.vintages)
