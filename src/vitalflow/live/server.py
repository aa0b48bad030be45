"""The page, its two WebSockets and its API. No route takes a path, so only the files listed here are served."""

import asyncio
import json
import math
import threading
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from typing import Any

from aiohttp import WSCloseCode, web
from aiohttp.typedefs import Handler, Middleware

from vitalflow.errors import InputError
from vitalflow.files import plain
from vitalflow.live.marking import Marking
from vitalflow.live.session import Session
from vitalflow.web._files import shared_files

LOOPBACK_NAMES = {"localhost", "127.0.0.1", "::1"}
FRAME_S = 0.1  # the least time between two frames
_MAX_ANSWER_BYTES = 1024  # a browser only says that it wants the next frame
_MAX_BODY_BYTES = 4096  # a mark is a name and two numbers
_ALSO_AT_THE_ROOT = ("uPlot.iife.js", "uPlot.min.css")  # where earlier releases served them
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def make_app(session: Session, marking: Marking | None, hosts: set[str]) -> web.Application:
    """Build the server. `hosts` are the names, beside loopback's, by which a browser may reach it."""
    files = _static_files()
    sockets = _Sockets(session)
    marking_api = _MarkingApi(marking)
    session_api = _SessionApi(session)

    async def static(request: web.Request) -> web.FileResponse:
        return web.FileResponse(files[request.path])

    app = web.Application(middlewares=[_guard(hosts)], client_max_size=_MAX_BODY_BYTES)
    app.add_routes([web.get(path, static) for path in files])
    app.add_routes([web.get("/ws/frames", sockets.frames), web.get("/ws/feedback", sockets.feedback)])
    app.add_routes([web.get("/api/pulses", marking_api.pulse_set), web.post("/api/marks", marking_api.mark)])
    app.add_routes([web.get("/api/alerts", session_api.alerts), web.get("/api/frame", session_api.earlier_frame)])
    app.add_routes([web.post("/api/replay", session_api.steer)])
    app.on_response_prepare.append(_add_headers)
    app.on_shutdown.append(sockets.close_all)
    return app


def _static_files() -> dict[str, Path]:
    """Map each address to a file: those of our page, and those that it shares with the app."""
    page_folder = Path(__file__).with_name("page")
    own = {f"/{file.name}": file for file in page_folder.iterdir()}
    shared = {f"/shared/{file.name}": file for file in shared_files()}
    released = {f"/{name}": shared[f"/shared/{name}"] for name in _ALSO_AT_THE_ROOT}
    return {"/": page_folder / "index.html"} | own | shared | released


def _guard(hosts: set[str]) -> Middleware:
    """Return a middleware that refuses other sites' requests, and answers an InputError as JSON."""

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        # Another site's page may reach loopback through the browser (Origin) or through a name it controls (Host).
        if _host_name(request.host) not in hosts | LOOPBACK_NAMES:
            raise web.HTTPForbidden(text="unknown Host: start vitalflow live with --allow-host to use this name")
        our_origin = f"http://{request.host}"
        if request.headers.get("Origin", our_origin) != our_origin:
            raise web.HTTPForbidden(text="requests from another site are refused")
        try:
            return await handler(request)
        except InputError as error:
            return web.json_response({"error": str(error)}, status=HTTPStatus.BAD_REQUEST)

    return guard


def _host_name(host_header: str) -> str:
    """Strip the port from a Host header, and the brackets from an IPv6 address."""
    is_ipv6_without_port = host_header.endswith("]")
    name = host_header if is_ipv6_without_port else host_header.rsplit(":", 1)[0]
    return name.strip("[]").lower()


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


class _Sockets:
    """The WebSockets: frames for the page, and stress feedback for other programs."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._open: set[web.WebSocketResponse] = set()

    async def frames(self, request: web.Request) -> web.WebSocketResponse:
        return await self._publish(request, self._session.frame, paced=True)

    async def feedback(self, request: web.Request) -> web.WebSocketResponse:
        return await self._publish(request, lambda: json.dumps(self._session.feedback()), paced=False)

    async def close_all(self, _: web.Application) -> None:
        await asyncio.gather(*(socket.close(code=WSCloseCode.GOING_AWAY) for socket in list(self._open)))

    async def _publish(self, request: web.Request, message: Callable[[], str], paced: bool) -> web.WebSocketResponse:
        """Send each new message; when `paced`, only after the browser has answered the last one."""
        socket = web.WebSocketResponse(max_msg_size=_MAX_ANSWER_BYTES)
        await socket.prepare(request)
        self._open.add(socket)
        last_text = None
        with suppress(ConnectionError):
            while not socket.closed:
                text = await asyncio.to_thread(message)  # it waits for the analysis's lock
                is_new = text != last_text
                last_text = text
                if is_new:
                    await socket.send_str(text)
                if is_new and paced:
                    await asyncio.gather(socket.receive(), asyncio.sleep(FRAME_S))
                else:
                    with suppress(TimeoutError):
                        await socket.receive(FRAME_S)  # a pause that notices if the other end closes
        self._open.discard(socket)
        return socket


class _SessionApi:
    """The routes that steer a replay, and hand out what is too old for a frame."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._actions = {"pause": session._pause, "play": session._play, "restart": session._restart}

    async def alerts(self, request: web.Request) -> web.Response:
        try:
            first = int(request.query.get("first", 0))
        except ValueError as error:
            raise InputError("first must be a whole number") from error
        page = await asyncio.to_thread(self._session._alert_page, first)
        return web.json_response(plain(page))

    async def earlier_frame(self, request: web.Request) -> web.Response:
        try:
            time_s = float(request.query.get("time_s", ""))
        except ValueError:
            time_s = math.nan
        if not math.isfinite(time_s):
            raise InputError("time_s must be a number of seconds")
        return web.json_response(text=await asyncio.to_thread(self._session._frame_at, time_s))

    async def steer(self, request: web.Request) -> web.Response:
        try:
            body = await request.json()
            act = self._actions[body["action"]]
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"send JSON with an action: {', '.join(self._actions)}") from error
        await asyncio.to_thread(act)
        return web.json_response({"done": True})


class _MarkingApi:
    """The routes that hand out pulses and take their marks."""

    def __init__(self, marking: Marking | None) -> None:
        self._marking = marking
        self._lock = threading.Lock()

    async def pulse_set(self, request: web.Request) -> web.Response:
        try:
            number = int(request.query.get("set", 0))
        except ValueError as error:
            raise InputError("set must be a whole number") from error
        marker = request.query.get("marker", "")
        pulses = await asyncio.to_thread(self._in_turn, lambda marking: marking.pulse_set(number, marker))
        return web.json_response(pulses)

    async def mark(self, request: web.Request) -> web.Response:
        try:
            body = await request.json()
            marker = body["marker"]
            onset_s = float(body["onset_s"])
            notch_s = None if body["notch_s"] is None else float(body["notch_s"])
        except (ValueError, KeyError, TypeError) as error:
            raise InputError("send JSON with marker, onset_s and notch_s (null for none)") from error
        await asyncio.to_thread(self._in_turn, lambda marking: marking.mark(marker, onset_s, notch_s))
        return web.json_response({"saved": True})

    def _in_turn(self, work: Callable[[Marking], Any]) -> Any:
        """Do one request's work while the others wait, and return its result in JSON's own types."""
        if self._marking is None:
            raise InputError("this source has no pulse wave to mark")
        with self._lock:
            return plain(work(self._marking))
