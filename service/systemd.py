"""Tells systemd that the service is ready and alive (sd_notify). Elsewhere it does nothing."""

import contextlib
import os
import socket


def notify(message: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
            link.setblocking(False)
            abstract = address.startswith("@")
            link.sendto(message.encode(), "\0" + address[1:] if abstract else address)


def watchdog_period() -> float | None:
    """How often to report, in seconds, if a watchdog is set for this process."""
    if os.environ.get("WATCHDOG_PID", str(os.getpid())) != str(os.getpid()):
        return None
    microseconds = os.environ.get("WATCHDOG_USEC", "")
    return int(microseconds) / 4e6 if microseconds.isdigit() and int(microseconds) else None
