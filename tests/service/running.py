"""`alphacut run` as a process of its own, seen from outside."""

import csv
import io
import json
import signal
import subprocess
import urllib.error
import urllib.request
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from tests.support import COMMAND, alphacut, free_port, wait_for

TOKEN = "a-token-for-the-tests"


class Service:
    """`plant` is the TOML of the classes and assets; the others are more keys for those tables."""

    def __init__(self, folder, broker_url, plant, *, name="bay", gateway="", mqtt="", http=""):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.config = self.folder / "alphacut.toml"
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.root = f"alphacut/{name}"
        self.process = None
        self.tls = None
        (self.folder / "token").write_text(TOKEN + "\n")
        self._head = (
            f'[gateway]\nid = "{name}"\n{gateway}\n[mqtt]\nurl = "{broker_url}"\n{mqtt}\n'
            f'[http]\nlisten = "127.0.0.1:{self.port}"\ntoken_file = "token"\n{http}\n'
        )
        self.configure(plant)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process is not None:
            self.kill()

    def configure(self, plant):
        self.config.write_text(self._head + plant)

    def start(self, *, until="/readyz", **options):
        with (self.folder / "log").open("ab") as log:
            self.process = subprocess.Popen([*COMMAND, "run", self.config], stderr=log, **options)
        if until:
            self.wait_until(until, 200)
        return self

    def wait_until(self, path, status):
        def answers():
            assert self.process.poll() is None, self.log
            try:
                return self.request(path)[0] == status
            except OSError:
                return False

        wait_for(answers, f"{path} to answer {status}", timeout=300)

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        assert self.process.wait(60) == 0, self.log
        assert "Traceback" not in self.log, self.log

    def kill(self):
        self.process.kill()
        self.process.wait()

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def request(self, path, body=None, *, token=TOKEN, headers=None):
        """The status and the text. With a body it is a POST."""
        headers = {**({"Authorization": f"Bearer {token}"} if token else {}), **(headers or {})}
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        request = urllib.request.Request(self.url + path, data, headers)
        direct = urllib.request.ProxyHandler({})
        opener = urllib.request.build_opener(direct, urllib.request.HTTPSHandler(context=self.tls))
        try:
            with opener.open(request, timeout=60) as reply:
                return reply.status, reply.read().decode()
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read().decode()

    def api(self, path, body=None):
        status, text = self.request(f"/api/v1/{path}", body)
        assert status == 200, text
        return json.loads(text)

    def metric(self, name, **labels):
        """The value of the one series with these labels, or None."""
        values = [
            sample.value
            for family in text_string_to_metric_families(self.request("/metrics")[1])
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        ]
        assert len(values) <= 1
        return values[0] if values else None

    def wait_for_readings(self, count, outcome="accepted"):
        """Until this run has counted so many, and every estimate is current."""

        def settled():
            counted = self.metric("alphacut_readings_total", outcome=outcome)
            return counted >= count and not self.metric("alphacut_estimates_pending")

        wait_for(settled, f"{count} {outcome} readings")

    def export(self):
        return list(csv.DictReader(io.StringIO(alphacut("export", self.config).stdout)))
