import os
import shutil
import threading
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from vitalflow.app._benchmark import QUIET
from vitalflow.app._server import server_of
from vitalflow.cli.main import main

PHONE = {
    "viewport": {"width": 360, "height": 740},
    "is_mobile": True,
    "has_touch": True,
    "timezone_id": "Europe/Madrid",
}


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    folder = tmp_path_factory.mktemp("app") / "site"
    assert main(["app", "--out", str(folder)]) == 0
    return folder


@contextmanager
def serving(folder):
    files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    with server_of(files, 0) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture
def phone(app):
    """Return a function that visits the app once, stops its server, and gives the page as it then opens offline."""
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if not chromium:
        pytest.skip("needs Chromium on PATH, or named by $CHROMIUM")
    errors = []
    hosts = set()
    with ExitStack() as stack:
        playwright = stack.enter_context(sync_playwright())
        expect.set_options(timeout=int(os.environ.get("T", 90_000)))

        def open_app(screen, microphone=None, has_strap=False, flags=(), **options):
            flags = [*QUIET, *flags, "--use-fake-device-for-media-stream"]
            if microphone:
                flags += ["--use-fake-ui-for-media-stream", f"--use-file-for-fake-audio-capture={microphone}"]
            page = playwright.chromium.launch(executable_path=chromium, args=flags).new_page(**PHONE | options)
            page.set_default_timeout(int(os.environ.get("T", 90_000)))
            if has_strap:
                page.add_init_script(path=Path(__file__).with_name("stand_in_strap.js"))
            page.on("pageerror", lambda error: errors.append(error))
            page.on("dialog", lambda dialog: dialog.accept())
            page.context.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
            with serving(app) as address:
                page.goto(f"{address}#{screen}")
                page.evaluate("navigator.serviceWorker.ready.then(() => true)")
            page.reload()
            return page

        yield open_app
    assert not errors
    assert hosts <= {"127.0.0.1", None}  # a blob has no host
