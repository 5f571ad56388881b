"""Carries the command line's commands to the running service, by a socket in the data directory.

Whoever may write that directory may command the service, so no token is needed. With no service
running, the command is carried out directly on the database.
"""

import asyncio
import contextlib
import json
import os
import socket
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from pathlib import Path

from prognostics import InputError
from service.config.gateway import Config
from service.monitor.commands import Command, parse_command
from service.store.database import InUseError

_NAME = "control.sock"
_MAX_COMMAND_BYTES = 64 * 2**20
_LONGEST_ADDRESS = 100
_PATIENCE = 300.0


@contextlib.contextmanager
def _address(directory: Path) -> Iterator[str]:
    if len(os.fsencode(directory / _NAME)) <= _LONGEST_ADDRESS:
        yield str(directory / _NAME)
        return
    # A socket's address is short, so a deep directory is reached through a descriptor.
    descriptor = os.open(directory, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{descriptor}/{_NAME}"
    finally:
        os.close(descriptor)


@contextlib.asynccontextmanager
async def serve_control(
    directory: Path, execute: Callable[[Command], Awaitable[str]]
) -> AsyncIterator[None]:
    """One line of JSON in, one out."""

    async def answer(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer), contextlib.suppress(ConnectionError):
            while line := await reader.readline():
                try:
                    document = await asyncio.to_thread(json.loads, line)
                    command = await asyncio.to_thread(parse_command, document, local=True)
                    reply = {"done": await execute(command)}
                except ValueError as error:
                    reply = {"refused": str(error)}
                except OSError as error:
                    reply = {"failed": str(error)}
                writer.write(json.dumps(reply).encode() + b"\n")
                await writer.drain()

    with _address(directory) as address:
        server = await asyncio.start_unix_server(answer, address, limit=_MAX_COMMAND_BYTES)
    try:
        yield
    finally:
        server.close()
        with contextlib.suppress(OSError):
            (directory / _NAME).unlink()


@contextlib.contextmanager
def commanding(config: Config, path: Path) -> Iterator[Callable[[Command], str]]:
    """Yields a function that carries out a command, and returns what was done."""
    from service.offline import offline_monitor

    execute: Callable[[Command], str]
    with contextlib.ExitStack() as stack:
        try:
            execute = stack.enter_context(offline_monitor(config, path)).execute
        except InUseError:
            execute = stack.enter_context(_connected(config.gateway.data_dir))
        yield execute


@contextlib.contextmanager
def _connected(directory: Path) -> Iterator[Callable[[Command], str]]:
    def execute(command: Command) -> str:
        link.sendall(command.model_dump_json(by_alias=True).encode() + b"\n")
        reply = json.loads(replies.readline() or '{"failed": "the service hung up; see its log"}')
        if "refused" in reply:
            raise InputError(reply["refused"])
        if "failed" in reply:
            raise OSError(reply["failed"])
        return str(reply["done"])

    with socket.socket(socket.AF_UNIX) as link, link.makefile("rb") as replies:
        link.settimeout(_PATIENCE)
        try:
            with _address(directory) as address:
                link.connect(address)
        except OSError as error:
            raise OSError(
                f"{directory} is in use, but the service does not answer ({error.strerror}); "
                "it may still be starting"
            ) from None
        yield execute
