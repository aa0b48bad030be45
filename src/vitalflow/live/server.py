"""The page, its two WebSockets and the marking API. No route takes a path, so only the files listed here are served."""

import asyncio
import json
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from aiohttp import WSCloseCode, web

from vitalflow.errors import InputError
from vitalflow.files import plain
from vitalflow.live.marking import Marking
from vitalflow.live.session import Session

LOOPBACK_NAMES = {"localhost", "127.0.0.1", "::1"}
FRAME_S = 0.1
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def _static_files() -> dict[str, Path]:
    own, plotter = Path(__file__).with_name("page"), find_spec("uplot")
    assert plotter and plotter.origin
    files = [
        *own.iterdir(),
        *(Path(plotter.origin).with_name("static") / name for name in ("uPlot.iife.js", "uPlot.min.css")),
    ]
    return {"/": own / "index.html"} | {f"/{file.name}": file for file in files}


def make_app(session: Session, marking: Marking | None, hosts: set[str]) -> web.Application:
    files, sockets, marking_lock = _static_files(), set[web.WebSocketResponse](), threading.Lock()

    @web.middleware
    async def guard(request: web.Request, handler: Any) -> web.StreamResponse:
        # Another site's page may reach loopback through the browser (Origin) or through a name it controls (Host).
        name = request.host.rsplit(":", 1)[0] if not request.host.endswith("]") else request.host
        if name.strip("[]").lower() not in hosts | LOOPBACK_NAMES:
            raise web.HTTPForbidden(text="unknown Host: start vitalflow live with --allow-host to use this name")
        if request.headers.get("Origin", f"http://{request.host}") != f"http://{request.host}":
            raise web.HTTPForbidden(text="requests from another site are refused")
        try:
            return await handler(request)
        except InputError as error:
            return web.json_response({"error": str(error)}, status=400)

    async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(_HEADERS)

    async def static(request: web.Request) -> web.FileResponse:
        return web.FileResponse(files[request.path])

    async def publish(request: web.Request, message: Callable[[], str], paced: bool) -> web.WebSocketResponse:
        """Send each new message; when `paced`, only after the browser has answered the last one."""
        socket, last = web.WebSocketResponse(max_msg_size=1024), None
        await socket.prepare(request)
        sockets.add(socket)
        with suppress(ConnectionError):
            while not socket.closed:
                text = await asyncio.to_thread(message)
                if text != last:
                    await socket.send_str(text)
                if paced and text != last:
                    await asyncio.gather(socket.receive(), asyncio.sleep(FRAME_S))
                else:
                    with suppress(TimeoutError):
                        await socket.receive(FRAME_S)
                last = text
        sockets.discard(socket)
        return socket

    async def frames(request: web.Request) -> web.WebSocketResponse:
        return await publish(request, session.frame, paced=True)

    async def feedback(request: web.Request) -> web.WebSocketResponse:
        return await publish(request, lambda: json.dumps(session.feedback()), paced=False)

    def with_marking(work: Callable[[Marking], Any]) -> Any:
        if marking is None:
            raise InputError("this source has no pulse wave to mark")
        with marking_lock:
            return plain(work(marking))

    async def pulse_set(request: web.Request) -> web.Response:
        try:
            number, marker = int(request.query.get("set", 0)), request.query.get("marker", "")
        except ValueError as error:
            raise InputError("set must be a whole number") from error
        return web.json_response(await asyncio.to_thread(with_marking, lambda own: own.pulse_set(number, marker)))

    async def mark(request: web.Request) -> web.Response:
        try:
            body = await request.json()
            marker, onset_s, notch_s = body["marker"], float(body["onset_s"]), body["notch_s"]
            notch_s = None if notch_s is None else float(notch_s)
        except (ValueError, KeyError, TypeError) as error:
            raise InputError("send JSON with marker, onset_s and notch_s (null for none)") from error
        await asyncio.to_thread(with_marking, lambda own: own.mark(marker, onset_s, notch_s))
        return web.json_response({"saved": True})

    async def close_sockets(_: web.Application) -> None:
        await asyncio.gather(*(socket.close(code=WSCloseCode.GOING_AWAY) for socket in list(sockets)))

    app = web.Application(middlewares=[guard], client_max_size=4096)
    app.add_routes([web.get(path, static) for path in files])
    app.add_routes([web.get("/ws/frames", frames), web.get("/ws/feedback", feedback)])
    app.add_routes([web.get("/api/pulses", pulse_set), web.post("/api/marks", mark)])
    app.on_response_prepare.append(add_headers)
    app.on_shutdown.append(close_sockets)
    return app
