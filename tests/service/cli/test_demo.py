import contextlib
import os
import re
import signal
import socket
import subprocess
import sys
import urllib.request

import pytest

from service.demo.broker import choose_port, embedded_broker
from tests.service.broker import Client
from tests.support import COMMAND, alphacut, free_port, wait_for

_ANY_PORTS = ("--http-port", "0", "--mqtt-port", "0")


class Demo:
    def __init__(self, folder, *arguments):
        self.scratch, self._out, self._err = folder / "tmp", folder / "out", folder / "err"
        self.scratch.mkdir()
        # The demo must ignore a variable that is meant for the user's real gateway.
        environment = {**os.environ, "TMPDIR": str(self.scratch), "ALPHACUT_GATEWAY__ID": "real"}
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = subprocess.Popen(
                [*COMMAND, "demo", *_ANY_PORTS, *arguments],
                stdout=out,
                stderr=err,
                env=environment,
                start_new_session=True,
            )

    def close(self):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def says(self, pattern, times=1):
        def said():
            ended = self.process.poll() is not None
            found = re.findall(pattern, self._out.read_text() + self._err.read_text())
            assert len(found) >= times or not ended, self._err.read_text()
            return len(found) >= times and found

        return wait_for(said, pattern, timeout=300)

    def ends_cleanly(self):
        assert self.process.wait(120) == 0, self._err.read_text()
        assert "Traceback" not in self._err.read_text()
        assert not list(self.scratch.iterdir())


def test_the_demo_shows_every_kind_narrowing_intervals_and_an_alarm(tmp_path):
    with contextlib.closing(Demo(tmp_path)) as demo:
        (page,), (token,) = demo.says(r"Status page: (\S+)"), demo.says(r"Token: (\S+)")
        (port,) = demo.says(r"Broker: mqtt://127\.0\.0\.1:(\d+)")
        demo.says("simulated")
        for method in ("calibrated", "model", "duty", "leak", "series", "trend"):
            demo.says(f"method {method}")
        demo.says("panel-1 +ALARM plan-repair")
        cuts = demo.says(r"panel-1 .* sure: ([\d,]+) to ([\d,]+)", times=4)
        widths = [int(high.replace(",", "")) - int(low.replace(",", "")) for low, high in cuts]
        assert min(widths) < 0.7 * widths[0]

        with Client(int(port), "alphacut/demo/assets/panel-2/estimate") as client:
            estimate = client.latest("alphacut/demo/assets/panel-2/estimate")
        assert estimate.keys() >= {"advice", "belief_reliability", "rul_model", "rul_rfv"}
        request = urllib.request.Request(
            f"{page}api/v1/assets/breaker-1-gas/alarms/leaking/acknowledge",
            b"{}",
            {"Authorization": f"Bearer {token}"},
        )
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            assert reply.status == 200

        demo.process.terminate()
        demo.ends_cleanly()


def test_ctrl_c_while_it_compiles_ends_it_cleanly(tmp_path):
    with contextlib.closing(Demo(tmp_path)) as demo:
        demo.says("Compiling")
        os.killpg(demo.process.pid, signal.SIGINT)
        demo.ends_cleanly()


@pytest.mark.slow
def test_it_stops_by_itself_after_its_duration(tmp_path):
    with contextlib.closing(Demo(tmp_path, "--duration", "1")) as demo:
        demo.ends_cleanly()
        demo.says("Status page")


def test_a_usual_port_that_is_taken_gives_way_but_one_asked_for_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as holder:
        taken = holder.getsockname()[1]
        assert choose_port(None, taken) not in (0, taken)
        done = alphacut("demo", "--http-port", taken, "--mqtt-port", 0, status=2)
    assert f"--http-port: cannot listen on port {taken}" in done.stderr
    assert choose_port(None, taken) == taken


@pytest.mark.skipif(sys.platform != "linux", reason="needs all of 127.0.0.0/8")
def test_the_broker_leaves_the_port_free_on_other_addresses():
    port = free_port()
    with embedded_broker(port):
        socket.create_server(("127.0.0.2", port)).close()
        with pytest.raises(OSError, match="in use"):
            socket.create_server(("127.0.0.1", port))


def test_without_the_extra_it_says_how_to_install_it():
    code = "import sys; sys.modules['amqtt'] = None; from service.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", code, "demo", *_ANY_PORTS], capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "'demo' extra" in done.stderr
