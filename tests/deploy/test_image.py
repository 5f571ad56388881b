"""Builds the Dockerfile with buildah, and runs the image as an engine would, on a read-only root.

The base is a Debian system with Python, and pip installs from a folder, so no registry is needed.
"""

import json
import os
import shutil
import ssl
import sys
from pathlib import Path

import pytest

from tests.deploy.systems import Launched, debian, run, unpacked_bundle
from tests.service.certificates import Authority
from tests.service.plants import WEAR, wear_life
from tests.support import ROOT, program

pytestmark = pytest.mark.emulated

DEBUG = '\n[log]\nlevel = "debug"\n'
ENTER = """
root=$1 config=$2 state=$3 && shift 3
mount --bind "$root" "$root" && mount -o remount,bind,ro "$root"
mount --bind -o ro "$config" "$root/etc/alphacut"
mount --bind "$state" "$root/var/lib/alphacut"
mount -t proc proc "$root/proc" && mount --rbind /dev "$root/dev"
exec "$@"
"""


class Container:
    """The image's files, user, environment and commands, with a config folder and a volume."""

    def __init__(self, image, config, state):
        self.root, self.settings = image
        self.config, self.state = config, state
        self.environment = dict(pair.split("=", 1) for pair in self.settings["Env"])
        state.mkdir()
        # As an engine does for a new volume.
        model = (self.root / "var/lib/alphacut").stat()
        os.chown(state, model.st_uid, model.st_gid)

    def command(self, *arguments):
        variables = [f"{name}={value}" for name, value in self.environment.items()]
        return [
            *("unshare", "--mount", "sh", "-ec", ENTER, "enter"),
            *(self.root, self.config, self.state),
            *(program("chroot"), f"--userspec={self.settings['User']}", self.root),
            *("env", "-i", f"--chdir={self.settings['WorkingDir']}", *variables, *arguments),
        ]

    def alphacut(self, *arguments, cpu=None):
        if cpu is None:
            return self.command(*self.settings["Entrypoint"], *arguments)
        shutil.copy(program("qemu-x86_64-static", "qemu-user-static"), self.config / "qemu")
        python, launcher = "/opt/alphacut/bin/python", "/opt/alphacut/bin/alphacut"
        return self.command("./qemu", "-cpu", cpu, python, launcher, *arguments)

    def start(self, service, cpu=None):
        self.environment["ALPHACUT_HTTP__LISTEN"] = f"127.0.0.1:{service.port}"
        service.launch(self.alphacut(*self.settings["Cmd"], cpu=cpu))

    def check_health(self, status):
        return run(*self.command(*self.settings["Healthcheck"]["Test"][1:]), status=status)


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    folder = tmp_path_factory.mktemp("image")
    wheels = unpacked_bundle("x86_64", folder) / "wheels"
    next(wheels.glob("alphacut-*")).unlink()
    run(sys.executable, "-m", "pip", "download", "--dest", wheels, "hatchling")
    base = debian("amd64", "--variant=apt", "--include=python3,python3-venv,ca-certificates")

    storage = ("--root", folder / "images", "--runroot", folder / "run", "--storage-driver", "vfs")
    buildah = (program("buildah"), *storage)
    empty = run(*buildah, "from", "scratch").strip()
    run(*buildah, "add", empty, base, "/")
    pip = ("--env", "PIP_NO_INDEX=1", "--env", "PIP_FIND_LINKS=/mnt")
    run(*buildah, "config", "--env", "PATH=/usr/sbin:/usr/bin:/sbin:/bin", *pip, empty)
    run(*buildah, "commit", "--rm", empty, "base")
    run(
        *(*buildah, "build", "--isolation", "chroot", "--format", "docker", "--pull-never"),
        *("--build-arg", "BASE=localhost/base", "--volume", f"{wheels}:/mnt:ro"),
        *("--tag", "alphacut", ROOT),
    )
    settings = json.loads(run(*buildah, "inspect", "--type", "image", "alphacut"))["Docker"]
    container = run(*buildah, "from", "--pull-never", "alphacut").strip()
    root = Path(run(*buildah, "mount", container).strip())
    print(run("du", "--summarize", "--block-size=MB", root / "opt/alphacut"))
    yield root, settings["config"]
    run(*buildah, "rm", "--all")
    run(*buildah, "rmi", "--all")


@pytest.fixture
def service(tmp_path, broker):
    with Launched(tmp_path / "config", broker.url, WEAR + DEBUG) as made:
        yield made


@pytest.fixture
def container(image, service, tmp_path):
    return Container(image, service.folder, tmp_path / "volume")


def estimate_an_axle(service, client):
    for age, value in wear_life(seed=1)[:20]:
        client.publish("hall/axle/wear", {"age": age, "value": value})
    topic = f"{service.root}/assets/axle/estimate"
    assert client.latest(topic, lambda sent: sent["readings"] == 20)["rul"]["estimate"] > 0


def test_it_runs_without_root_and_can_write_only_its_volume(container):
    assert run(*container.command("id", "-u")) == "10001\n"
    assert "Read-only" in run(*container.command("touch", "/tmp/file"), status=1)
    run(*container.command("touch", "/var/lib/alphacut/file"))


@pytest.mark.parametrize("cpu", [None, "Nehalem"], ids=["this CPU", "a CPU without AVX"])
def test_the_starter_config_estimates_and_no_kernel_compiles(container, service, client, cpu):
    run(*container.alphacut("init", "/var/lib/alphacut/starter"))
    shutil.copytree(container.state / "starter/data", service.folder / "data")
    starter = (container.state / "starter/alphacut.toml").read_text()
    service.configure(starter[starter.index("[classes.") :].replace("# model =", "model =") + DEBUG)
    if cpu:  # Solving the model takes minutes under emulation, so the volume comes with that done.
        container.start(service)
        service.stop()
    container.start(service, cpu)
    history = "data/simulated-crack-history.csv"
    count = int(run(*container.alphacut("replay", history, "--config", "alphacut.toml")).split()[1])
    service.wait_for_readings(count)
    topic = next(topic for topic, _, _ in client.messages if topic.endswith("/estimate"))
    assert client.latest(topic, lambda sent: "rul_model" in sent)["rul"]["method"] == "calibrated"
    assert service.request("/")[0] == 200
    container.check_health(0)
    assert run(*container.alphacut("export", "alphacut.toml")).count("\n") == count + 1
    service.stop()
    container.check_health(1)
    assert "compiling kernel" not in service.log
    assert not list(container.state.rglob("*.nbc"))


def test_every_kernel_loads_on_old_and_new_cpus_and_the_new_get_their_own_set(container):
    container.environment["NUMBA_DEBUG_CACHE"] = "1"
    loaded = {}
    for cpu in ("Nehalem", "Haswell"):
        *lines, summary = run(*container.alphacut("compile", cpu=cpu)).splitlines()
        loaded[cpu] = {line for line in lines if "data loaded from '/opt/alphacut" in line}
        assert len(loaded[cpu]) >= int(summary.split()[0]) > 0
        assert not [line for line in lines if "saved" in line]
    assert not loaded["Nehalem"] & loaded["Haswell"]


def test_an_unusable_kernel_cache_costs_a_warning(container, service, client):
    container.environment |= {"NUMBA_CPU_NAME": "x86-64-v2", "HOME": "/nonexistent"}
    container.start(service)
    estimate_an_axle(service, client)
    service.stop()
    assert "compiling kernel" in service.log
    assert service.log.count("warning compiled kernels cannot be saved") == 1


def test_the_health_check_follows_the_service_to_tls(container, service):
    authority = Authority(service.folder / "tls")
    certificate, key = authority.issue("gateway", "IP:127.0.0.1")
    key.chmod(0o644)
    service.url = service.url.replace("http:", "https:")
    service.tls = ssl.create_default_context(cafile=authority.certificate)
    container.environment["ALPHACUT_HTTP__CERT_FILE"] = f"tls/{certificate.name}"
    container.environment["ALPHACUT_HTTP__KEY_FILE"] = f"tls/{key.name}"
    container.start(service)
    assert json.loads(container.check_health(0))["ok"]
    service.stop()
