import math
import signal
import sys
from importlib.util import find_spec
from typing import Annotated

import typer

from prognostics import InputError

_HTTP_PORT = 9464
# Not 1883: a real gateway that is waiting for its own broker must not hand its alarms to this one.
_MQTT_PORT = 11883


def command(
    http_port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help=f"The page's port; {_HTTP_PORT} if free. 0 is any."),
    ] = None,
    mqtt_port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help=f"The broker's port; {_MQTT_PORT} if free. 0 is any."),
    ] = None,
    duration: Annotated[
        float | None,
        typer.Option(min=0, metavar="SECONDS", help="Stop once the plant has run this long."),
    ] = None,
) -> None:
    """Run the service on a simulated plant, with a broker of its own, until Ctrl-C.

    It listens on loopback alone, and keeps no data.
    """
    if find_spec("amqtt") is None:
        raise InputError(
            "the demo needs the broker amqtt: install alphacut with its 'demo' extra "
            "(in a checkout: pip install '.[demo]'), or run: pip install amqtt"
        )
    # Until the service takes these over, leaving is all that it takes to clean up.
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, lambda *_: sys.exit(0))
    http_port = _port("--http-port", http_port, _HTTP_PORT)
    mqtt_port = _port("--mqtt-port", mqtt_port, _MQTT_PORT)
    if http_port == mqtt_port:
        raise InputError("--http-port and --mqtt-port must differ")

    from service.demo.show import run_demo

    run_demo(http_port, mqtt_port, math.inf if duration is None else duration)


def _port(flag: str, asked: int | None, usual: int) -> int:
    from service.demo.broker import choose_port

    try:
        return choose_port(asked, usual)
    except OSError:
        raise InputError(f"{flag}: cannot listen on port {asked}; give another, or 0") from None
