import contextlib

import pytest

from tests.service.broker import Client, Mosquitto
from tests.service.rig import Rig
from tests.service.running import Service


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path / "broker") as running:
        yield running


@pytest.fixture
def client(broker):
    """Hears all that any gateway publishes."""
    with Client(broker.port, "alphacut/#") as connected:
        yield connected


@pytest.fixture
def make_service(tmp_path, broker):
    """Makes services on the broker, not yet started, and ends those that are left."""
    with contextlib.ExitStack() as stack:

        def make(plant, *, name="bay", url=None, **tables):
            service = Service(tmp_path / name, url or broker.url, plant, name=name, **tables)
            return stack.enter_context(service)

        yield make


@pytest.fixture
def make_rig(tmp_path):
    with contextlib.ExitStack() as stack:

        def make(plant, name="", **options):
            return stack.enter_context(contextlib.closing(Rig(tmp_path / name, plant, **options)))

        yield make
