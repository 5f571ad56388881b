import pytest

from tests.service.broker import Client, Mosquitto
from tests.service.running import Service
from tests.service.web.plant import PLANT, Plant
from tests.support import program


@pytest.fixture(scope="package")
def plant(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    with (
        Mosquitto(folder / "broker") as broker,
        Client(broker.port, "alphacut/#") as client,
        Service(folder / "bay", broker.url, PLANT, mqtt="commands = true") as service,
    ):
        running = Plant(service.start(), client)
        running.run_in()
        yield running
        service.stop()


@pytest.fixture
def service(plant):
    return plant.service


# Not for the whole session: Playwright holds an event loop, which `asyncio.run` cannot share.
@pytest.fixture(scope="package")
def browser():
    from playwright.sync_api import expect, sync_playwright

    chromium = program("chromium")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser):
    """An error in a script, or a breach of the Content-Security-Policy, fails the test."""
    faults = []

    def watch(message):
        if "Content Security Policy" in message.text or message.text.startswith("Error:"):
            faults.append(message.text)

    with browser.new_context(viewport={"width": 1280, "height": 800}, timezone_id="UTC") as context:
        context.set_default_timeout(60_000)
        opened = context.new_page()
        opened.on("pageerror", lambda error: faults.append(error.stack))
        opened.on("console", watch)
        yield opened
    assert not faults
