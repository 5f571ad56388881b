"""The gateway program. Its interface is the command line, MQTT and HTTP: no module is public."""

__all__: list[str] = []
