"""The USGS OGC API and the Environment Agency's on loopback, built from their documentation."""

import threading
from contextlib import suppress
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from forecaster.demo.surroundings import LOOPBACK
from tests.agency_files import EA, ea_items, features


class AgencyServer:
    """`pages` are fixed answers by path: a body, (status, headers, body), or a writer."""

    def __init__(self, page_rows=10_000):
        self.features, self.items, self.pages, self.requests = [], [], {}, []
        self.page_rows = page_rows
        agency = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                url = urlsplit(self.path)
                query = dict(parse_qsl(url.query, keep_blank_values=True))
                agency.requests.append((url.path, query, self.headers))
                answer = agency.pages.get(url.path) or agency.answer(url.path, query)
                with suppress(OSError):  # the client may hang up
                    answer(self.wfile) if callable(answer) else self.reply(answer)

            def reply(self, answer):
                status, headers, body = answer if isinstance(answer, tuple) else (200, {}, answer)
                body = body.encode() if isinstance(body, str) else body
                self.send_response(status)
                for name, value in ({"Content-Length": len(body)} | headers).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer((LOOPBACK, 0), Handler)
        self.url = f"http://{LOOPBACK}:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def answer(self, path, query):
        if path == "/ogcapi/v0/collections/continuous/items":
            return self._usgs(path, query)
        match path.split("/"):
            case ["", "flood-monitoring", "id", "measures", measure, "readings"]:
                return self._england([i for i in self.items if i["measure"] == EA + measure], query)
            case ["", "flood-monitoring", "id", "stations", station, "readings"]:
                own = [i for i in self.items if i["measure"].startswith(f"{EA}{station}-")]
                return self._england(own, query)
        return 404, {}, ""

    def _usgs(self, path, query):
        """Properties are filters, `datetime` includes its start, and pages are linked by cursor."""
        filters = ("monitoring_location_id", "parameter_code")
        if query.keys() - {*filters, "f", "limit", "datetime", "skipGeometry", "cursor"}:
            return 400, {}, '{"code": "InvalidParameterValue"}'
        since = datetime.fromisoformat(query["datetime"].removesuffix("/.."))
        found = [
            one
            for one in self.features
            if all(one["properties"][name] == query[name] for name in filters)
            and datetime.fromisoformat(one["properties"]["time"]) >= since
        ]
        start = int(query.get("cursor", 0))
        end = start + min(int(query.get("limit", 10)), self.page_rows)
        following = f"{self.url}{path}?{urlencode(query | {'cursor': end})}"
        return features(*found[start:end], following=following if end < len(found) else None)

    def _england(self, items, query):
        """`since` excludes its time, `_sorted` is newest first, and `meta` has the limit."""
        since = datetime.fromisoformat(query["since"])
        found = [item for item in items if datetime.fromisoformat(item["dateTime"]) > since]
        if "_sorted" in query:
            found.sort(key=lambda item: item["dateTime"], reverse=True)
        start, limit = (
            int(query.get("_offset", 0)),
            min(int(query.get("_limit", 500)), self.page_rows),
        )
        return ea_items(*found[start : start + limit], limit=limit, offset=start)
