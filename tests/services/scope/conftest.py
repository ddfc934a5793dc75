import itertools
from contextlib import ExitStack, contextmanager

import pytest
from playwright.sync_api import expect

from tests.browser import chromium
from tests.live import PATIENCE_S, driven, step
from tests.services.scope.console import COMMANDED_AT_S, NOTE_DRAWN_TEXT, SCENARIO, Console


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=1000 * PATIENCE_S)
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def start(tmp_path_factory):
    """Starts a lockstep network, and steps it until CMD1 has a command."""
    folder, numbers = tmp_path_factory.mktemp("scope"), itertools.count()

    @contextmanager
    def network(*arguments, scenario=SCENARIO, until_s=COMMANDED_AT_S):
        (own := folder / str(next(numbers))).mkdir()
        (own / "sky.toml").write_text(scenario)
        with driven(own, "sky.toml", "--lockstep", "--asterix", "none", *arguments) as http:
            if until_s:
                step(http, until_s)
            yield http

    return network


@pytest.fixture(scope="module")
def http(start):
    with start() as http:
        yield http


@pytest.fixture(params=[1280, 390])
def open_scope(browser, request):
    """Opens tabs of one browser, on a desk and on a phone. A script's error fails the test."""
    is_phone, errors = request.param < 800, []
    context = browser.new_context(viewport={"width": request.param, "height": 800}, has_touch=is_phone)
    context.set_default_timeout(1000 * PATIENCE_S)
    context.add_init_script(NOTE_DRAWN_TEXT)
    context.clock.install()
    context.on("weberror", lambda error: errors.append(error.error.stack))

    def open_tab(http, with_key=True):
        page = context.new_page()
        page.goto(http.ready["url"] + (f"/#key={http.ready['key']}" if with_key else ""))
        expect(page.locator("#state")).to_have_text("paused")
        return Console(page, http)

    yield open_tab
    context.close()
    assert errors == []


@pytest.fixture
def scope(open_scope, http):
    """The scope on the module's network. Afterwards every fault is ended, and the sites are given time to recover."""
    yield (console := open_scope(http))
    if faults := console.faults():
        for fault in faults:
            http.delete(f"/v1/faults/{fault['id']}").raise_for_status()
        step(http, 24)


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack
