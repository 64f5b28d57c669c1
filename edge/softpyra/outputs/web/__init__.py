"""[web]: the status page, and its data as JSON and CSV.

It speaks only as much HTTP as a GET needs: http.server alone would cost more memory than the page is allowed.
"""

import os
from collections.abc import Iterable, Iterator
from itertools import chain

from softpyra.core.records import STORED_KINDS
from softpyra.outputs.contract import VALUE_TO_USE, Feed, quality
from softpyra.outputs.listening import LONGEST_REQUEST_BYTES, Address, Answer, Recent, RequestServer
from softpyra.outputs.rows import columns_of, line_of, pages_of, row_of
from softpyra.outputs.web import page
from softpyra.settings import Section
from softpyra.store import to_json

_NONCE = os.urandom(12).hex()
_POLICY = (
    f"default-src 'none'; script-src 'nonce-{_NONCE}'; style-src 'nonce-{_NONCE}'; connect-src 'self'; "
    "img-src data:; base-uri 'none'; form-action 'none'"
)
_DOWNLOADS = {f"/{kind}.csv": kind for kind in STORED_KINDS}


def from_settings(root: Section) -> "StatusPage":
    return StatusPage(Address.from_settings(root, "web", 8080))


def _latest(feed: Feed) -> str:
    latest = {kind: feed.latest(kind) for kind in VALUE_TO_USE}
    return to_json(
        {
            kind: each and {**each.record.fields, "quality": quality(each, VALUE_TO_USE[kind])}
            for kind, each in latest.items()
        }
    )


def _head(status: str, content_type: str, *more: str) -> bytes:
    lines = (
        f"HTTP/1.1 {status}",
        f"Content-Type: {content_type}; charset=utf-8",
        f"Content-Security-Policy: {_POLICY}",
        "X-Content-Type-Options: nosniff",
        "Cache-Control: no-store",
        "Connection: close",
        *more,
    )
    return ("\r\n".join(lines) + "\r\n\r\n").encode()


def _whole(status: str, content_type: str, body: bytes, *more: str) -> Iterator[bytes]:
    return iter((_head(status, content_type, f"Content-Length: {len(body)}", *more), body))


def _refusal(status: str, text: str, *more: str) -> Iterator[bytes]:
    return _whole(status, "text/plain", f"{text}\n".encode(), *more)


def _chunked(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """So that a download that was cut short does not pass for whole."""
    return (b"%x\r\n%b\r\n" % (len(piece), piece) for piece in chain(pieces, [b""]))


class StatusPage(RequestServer):
    name = "web page"

    def __init__(self, address: Address) -> None:
        self.address, self.shown = address, f"http://{address}/"

    def begin(self, feed: Feed) -> None:
        self._feed = feed
        self._views = {
            "/": ("text/html", Recent(feed, lambda feed: page.render(feed, _NONCE).encode(errors="replace"))),
            "/status.json": ("application/json", Recent(feed, lambda feed: to_json(feed.status()).encode())),
            "/latest.json": ("application/json", Recent(feed, lambda feed: _latest(feed).encode())),
        }

    def answer(self, received: bytes) -> Answer | None:
        first_line, has_line, _ = received.lstrip(b"\r\n").partition(b"\n")
        words = first_line.decode("latin-1").split()
        if not first_line[:1].isalpha() or (has_line and (len(words) != 3 or not words[2].startswith("HTTP/1."))):
            pieces = _refusal("400 Bad Request", "This port speaks plain HTTP.")
        elif b"\n\r\n" in received or b"\n\n" in received:
            pieces = self._response(*words)
        elif len(received) >= LONGEST_REQUEST_BYTES:
            pieces = _refusal("431 Request Header Fields Too Large", "The request is too long.")
        else:
            return None
        return Answer(len(received), pieces, is_last=True)

    def _response(self, method: str, target: str, version: str) -> Iterator[bytes]:
        path = target.partition("?")[0]
        if method not in ("GET", "HEAD"):
            pieces = _refusal("405 Method Not Allowed", "Nothing here can be changed.", "Allow: GET, HEAD")
        elif path in self._views:
            content_type, view = self._views[path]
            pieces = _whole("200 OK", content_type, view.get())
        elif path in _DOWNLOADS:
            pieces = self._download(_DOWNLOADS[path], takes_chunks=version != "HTTP/1.0")
        else:
            pieces = _refusal("404 Not Found", f"This station serves {', '.join([*self._views, *_DOWNLOADS])}")
        return iter([next(pieces)]) if method == "HEAD" else pieces

    def _download(self, kind: str, takes_chunks: bool) -> Iterator[bytes]:
        columns, framing = columns_of(self._feed, kind), ["Transfer-Encoding: chunked"] * takes_chunks
        yield _head("200 OK", "text/csv", f'Content-Disposition: attachment; filename="{kind}.csv"', *framing)
        pieces = chain([line_of(columns)], self._rows(kind, columns))
        yield from _chunked(pieces) if takes_chunks else pieces

    def _rows(self, kind: str, columns: list[str]) -> Iterator[bytes]:
        for records in pages_of(self._feed, kind):
            rows = b"".join(row_of(record.fields, columns) for record in records)
            records.clear()  # a slow client should hold the rows alone, which are far smaller
            yield rows
