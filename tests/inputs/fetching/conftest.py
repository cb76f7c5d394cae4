"""A loopback server that answers as the services do. Every test in this folder is pointed at it."""

import json
import threading
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from mfs_cli.inputs.fetching import web
from tests.inputs.fetching.services import Services


class Publisher:
    """`series` maps an ID to its vintages: day -> {date: value}. `script` overrides replies."""

    key = "0123456789abcdef0123456789abcdef"

    def __init__(self):
        self.series = {}
        self.sdmx = Services()
        self.files = {}
        self.script = []
        self.not_archived = set()
        self.most_vintages = 2000
        self.requests = []
        self.agents = []
        self.pauses = []

    def answer(self, target, headers):
        self.requests.append(target)
        if self.script and (scripted := self.script.pop(0)):
            return scripted
        path, query = urlsplit(target).path, dict(parse_qsl(urlsplit(target).query))
        if path in self.files:
            return 200, self.files[path], {}
        if path == "/graph/fredgraph.csv" and query["id"] in self.series:
            vintages = self.series[query["id"]]
            rows = "".join(f"{day},{value}\n" for day, value in vintages[max(vintages)].items())
            return 200, f"observation_date,{query['id']}\n{rows}", {}
        if path.startswith("/fred/series/"):
            return self._api(path.rpartition("/")[2], query)
        return self.sdmx.answer(target, headers) or (
            404,
            "<!DOCTYPE html><html>Not found</html>",
            {},
        )

    def _api(self, endpoint, query):
        def refuse(message):
            body = {"error_code": 400, "error_message": f"Bad Request.  {message}"}
            return 400, json.dumps(body), {}

        if query["api_key"] != self.key:
            return refuse("The value for variable api_key is not registered.")
        in_real_time = endpoint == "vintagedates" or "realtime_start" in query
        if query["series_id"] in self.not_archived and in_real_time:
            return refuse("The series does not exist in ALFRED but may exist in FRED.")
        if query["series_id"] not in self.series:
            return refuse("The series does not exist.")
        vintages = self.series[query["series_id"]]
        field, items = "vintage_dates", sorted(vintages)
        if not in_real_time:
            field, items = "observations", _real_time_rows(vintages, items[-1:], "9999-12-31")
        elif endpoint == "observations":
            start, end = query["realtime_start"], query["realtime_end"]
            days = [day for day in items if start <= day <= end]
            if len(days) > self.most_vintages:
                return refuse("This exceeds the maximum number of vintage dates allowed.")
            field, items = "observations", _real_time_rows(vintages, days, end)
        offset, limit = int(query["offset"]), int(query["limit"])
        body = {"count": len(items), "offset": offset, field: items[offset : offset + limit]}
        return 200, json.dumps(body), {}


def _real_time_rows(vintages, days, end):
    ends = [str(date.fromisoformat(day) - timedelta(1)) for day in days[1:]] + [end]
    rows = []
    for period in sorted({period for day in days for period in vintages[day]}):
        previous = None
        for day, until in zip(days, ends, strict=True):
            value = vintages[day].get(period)
            if value is not None and value != previous:
                rows.append({"realtime_start": day, "date": period, "value": str(value)})
            if value is not None:
                rows[-1]["realtime_end"] = until
            previous = value
    return rows


@pytest.fixture(autouse=True)
def publisher(tmp_path, monkeypatch):
    publisher = Publisher()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            publisher.agents.append(self.headers["User-Agent"])
            status, body, headers = publisher.answer(self.path, self.headers)
            if status is None:
                self.rfile.read(1)  # Silent until the client hangs up.
                return
            body = body if isinstance(body, bytes) else body.encode()
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.005,))
        thread.start()
        publisher.url = f"http://127.0.0.1:{server.server_port}"
        for service in ("FRED", "FRED_API", "OECD", "EUROSTAT", "ECB", "IMF"):
            monkeypatch.setenv(f"MFS_{service}_URL", publisher.url)
        monkeypatch.setenv("no_proxy", "*")
        # Loading the real certificates for each client is slow, and this server needs none.
        monkeypatch.setenv("SSL_CERT_DIR", str(tmp_path))
        for variable in ("FRED_API_KEY", "MFS_CONTACT", "SSL_CERT_FILE"):
            monkeypatch.delenv(variable, raising=False)
        monkeypatch.setattr(web, "pause", publisher.pauses.append)
        monkeypatch.chdir(tmp_path)
        yield publisher
        server.shutdown()
        thread.join()
