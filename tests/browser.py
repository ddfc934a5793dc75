"""A real Chromium, for the pages."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.live import PATIENCE_S
from tests.prerequisites import skip_for_want_of


@contextmanager
def chromium():
    program = os.environ.get("DABS_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        skip_for_want_of("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])
        yield browser
        browser.close()


@contextmanager
def opened(url, width=1600, height=900):
    """The page, what it has complained of, and every address that it has asked for."""
    with chromium() as browser:
        page, errors, asked = browser.new_page(viewport={"width": width, "height": height}), [], []
        page.set_default_timeout(1000 * PATIENCE_S)
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("request", lambda request: asked.append(request.url))
        page.goto(url)
        yield page, errors, asked
