"""Serves the live page on loopback, read-only, from a thread of its own.

Browsers ask for the latest state, and nothing is pushed or queued for them, so a slow one holds nothing up.
"""

import asyncio
import errno
import json
import re
import socket
import threading
from collections.abc import Callable
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from fog_ros.core.errors import InputError
from fog_ros.report.live.board import Board

ADDRESS = "127.0.0.1"
# Any port, since a tunnel may forward another. A foreign name that resolves to loopback is refused.
OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?", re.IGNORECASE)
HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
STOP_S = 0.2


class LiveServer:
    def __init__(self, page: bytes, board: Board, port: int) -> None:
        """Port 0 takes any that is free."""
        listener = _listen(port)
        self.url = f"http://{ADDRESS}:{listener.getsockname()[1]}/"
        application = web.Application(middlewares=[_own_page_only])
        application.add_routes(
            [
                _route("/", "text/html", lambda: page),
                _route("/state", "application/json", lambda: _json(board.snapshot())),
                _route("/maps", "application/json", lambda: _json(board.maps())),
            ]
        )
        self._runner = web.AppRunner(application, access_log=None, shutdown_timeout=STOP_S)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="live page", daemon=True)
        self._thread.start()
        asyncio.run_coroutine_threadsafe(self._start(listener), self._loop).result()

    def close(self) -> None:
        if self._loop.is_closed():
            return
        asyncio.run_coroutine_threadsafe(self._runner.cleanup(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _start(self, listener: socket.socket) -> None:
        await self._runner.setup()
        await web.SockSite(self._runner, listener).start()


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((ADDRESS, port))
    except OSError as error:
        cause = "is in use" if error.errno == errno.EADDRINUSE else "is not open to this user"
        raise InputError(f"the live page's port {port} {cause}; choose another with --port") from None


def _route(path: str, content_type: str, content: Callable[[], bytes]) -> web.RouteDef:
    async def answer(request: web.Request) -> web.Response:
        return web.Response(body=content(), content_type=content_type, charset="utf-8", headers=HEADERS)

    return web.get(path, answer)


def _json(value: Any) -> bytes:
    return json.dumps(value, allow_nan=False, separators=(",", ":")).encode()


@web.middleware
async def _own_page_only(request: web.Request, handler: Handler) -> web.StreamResponse:
    host = request.headers.get("Host", "")
    if not OWN_HOST.fullmatch(host):
        raise web.HTTPForbidden(text="Open this page as 127.0.0.1 or localhost.\n")
    if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
        raise web.HTTPForbidden(text="Other sites may not read this page.\n")
    return await handler(request)
