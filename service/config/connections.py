"""`[mqtt]` and `[http]`."""

import os
import ssl
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from prognostics import InputError
from service.config.base import RelativePath, Settings, key_error
from service.config.fields import Duration, check_name
from service.formats.text import decode_text

_MIN_TOKEN_LENGTH = 16
_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def _address(url: str, default_port: int | None, example: str) -> Address:
    # The messages never quote the URL, which may hold a password.
    try:
        parts = urlsplit(url)
        host, port = parts.hostname, parts.port or default_port
    except ValueError:
        host = port = None
    if "@" in url:
        raise ValueError("must not hold a login: use username, and password_file or password_env")
    if not host or not port or parts.path.strip("/"):
        raise ValueError(f'must look like "{example}"')
    return Address(host, port)


def _secret(key: str, file: Path | None, variable: str | None) -> str | None:
    if file is not None:
        try:
            secret = decode_text(file.read_bytes()).strip("\r\n")
        except OSError as error:
            raise InputError(f"{key}_file: {file}: {error.strerror}") from None
        if not secret:
            raise InputError(f"{key}_file: {file} is empty")
        return secret
    if variable is not None and not os.environ.get(variable):
        raise InputError(f"{key}_env: the environment variable that it names is not set")
    return os.environ[variable] if variable else None


class _Certified(Settings):
    cert_file: RelativePath | None = None
    """Our own TLS certificate, in PEM."""
    key_file: RelativePath | None = None
    """Its private key, unencrypted, if the certificate's file does not hold it."""

    def _load_certificate(self, context: ssl.SSLContext, table: str) -> ssl.SSLContext:
        if self.cert_file is not None:
            try:
                context.load_cert_chain(self.cert_file, self.key_file, password="")
            except OSError as error:
                raise InputError(
                    f"{table}.cert_file: cannot load {self.cert_file} with the key in "
                    f"{self.key_file or self.cert_file}: {error.strerror}"
                ) from None
        return context


class MqttSettings(_Certified):
    """The broker."""

    url: str = "mqtt://127.0.0.1:1883"
    """`mqtt://host:port`, or `mqtts://host:port` for TLS."""
    protocol: Literal["auto", "5", "3.1.1"] = "auto"
    """`auto` tries MQTT 5 first."""
    client_id: Annotated[str, Field(min_length=1)] | None = None
    """Names the session that the broker keeps for us. By default `alphacut-<gateway>`."""
    username: str | None = None
    password_file: RelativePath | None = None
    """A file that holds the password."""
    password_env: str | None = None
    """The environment variable that holds the password."""
    ca_file: RelativePath | None = None
    """The authority that signed the broker's certificate. By default the system's."""
    keepalive: Annotated[Duration, Field(ge=1, le=65535)] = 30
    """A dead connection is noticed after twice this."""
    prefix: str = "alphacut"
    """What our topics begin with."""
    commands: bool = False
    """Take records, acknowledgements and shelvings from `<prefix>/<gateway>/commands`."""
    thin_edge: bool = False
    """Mirror alarms and health on thin-edge.io's topics."""

    @field_validator("url")
    @classmethod
    def _check_url(cls, url: str) -> str:
        if url.partition("://")[0] not in _DEFAULT_PORTS:
            raise ValueError("must begin with mqtt:// or mqtts://")
        _address(url, _DEFAULT_PORTS["mqtt"], "mqtt://127.0.0.1:1883")
        return url

    @field_validator(
        "protocol", mode="before", json_schema_input_type=Literal["auto", "5", 5, "3.1.1"]
    )
    @classmethod
    def _allow_bare_five(cls, protocol: object) -> object:
        return "5" if protocol == 5 else protocol

    @field_validator("prefix")
    @classmethod
    def _check_prefix(cls, prefix: str) -> str:
        return "/".join(check_name(level) for level in prefix.split("/"))

    @model_validator(mode="after")
    def _check_credentials(self) -> Self:
        if (self.password_file or self.password_env) and self.username is None:
            raise key_error("username", "is required with a password")
        if (self.ca_file or self.cert_file) and not self.url.startswith("mqtts"):
            raise key_error("url", "must begin with mqtts:// for the certificates to be used")
        return self

    @property
    def address(self) -> Address:
        return _address(self.url, _DEFAULT_PORTS[self.url.partition("://")[0]], "")

    def password(self) -> str | None:
        return _secret("mqtt.password", self.password_file, self.password_env)

    def tls(self) -> ssl.SSLContext | None:
        if not self.url.startswith("mqtts"):
            return None
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
        except OSError as error:
            raise InputError(f"mqtt.ca_file: {self.ca_file}: {error.strerror}") from None
        return self._load_certificate(context, "mqtt")


class HttpSettings(_Certified):
    """The status page, the API and the metrics."""

    listen: str = "127.0.0.1:9464"
    """Address and port. `0.0.0.0:9464` serves every interface."""
    token_file: RelativePath | None = None
    """A file that holds the bearer token. Without a token, nothing can be changed over HTTP."""
    token_env: str | None = None
    """The environment variable that holds the token."""
    token_for_reads: bool = False
    """Ask for the token on the API's reads and on `/metrics` too."""
    hosts: tuple[str, ...] = ()
    """Host names to answer to, such as a proxy's. Once it is set, other names are refused."""

    @field_validator("listen")
    @classmethod
    def _check_listen(cls, listen: str) -> str:
        _address(f"//{listen}", None, "127.0.0.1:9464")
        return listen

    @model_validator(mode="after")
    def _check_token(self) -> Self:
        if self.token_for_reads and not (self.token_file or self.token_env):
            raise key_error("token_for_reads", "needs token_file or token_env")
        return self

    @property
    def address(self) -> Address:
        return _address(f"//{self.listen}", None, "")

    def token(self) -> str | None:
        token = _secret("http.token", self.token_file, self.token_env)
        if token is not None and len(token) < _MIN_TOKEN_LENGTH:
            raise InputError(
                f"http: the token needs {_MIN_TOKEN_LENGTH} characters or more; "
                "`openssl rand -hex 16` makes one"
            )
        return token

    def tls(self) -> ssl.SSLContext | None:
        if self.cert_file is None:
            return None
        return self._load_certificate(ssl.create_default_context(ssl.Purpose.CLIENT_AUTH), "http")
