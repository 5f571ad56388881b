"""The topics that the service publishes on."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Topics:
    root: str
    """`<prefix>/<gateway>`."""

    @property
    def status(self) -> str:
        return f"{self.root}/status"

    @property
    def events(self) -> str:
        return f"{self.root}/events"

    @property
    def commands(self) -> str:
        return f"{self.root}/commands"

    @property
    def command_results(self) -> str:
        return f"{self.root}/commands/results"

    def estimate(self, asset: str) -> str:
        return f"{self.root}/assets/{asset}/estimate"

    def alarm(self, asset: str, name: str) -> str:
        return f"{self.root}/assets/{asset}/alarms/{name}"

    def is_output(self, topic: str) -> bool:
        """A broad subscription hears our own messages, which are no readings."""
        return topic.startswith(f"{self.root}/assets/") or topic in (
            self.status,
            self.events,
            self.command_results,
        )


THIN_EDGE_HEALTH = "te/device/main/service/alphacut/status/health"


def thin_edge_alarm(asset: str, name: str) -> str:
    return f"te/device/{asset}///a/{name}"
