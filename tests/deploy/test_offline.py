"""The offline bundle, installed on a Debian that has Python alone: no pip, and no network."""

import shutil

import pytest

from tests.deploy.systems import Launched, debian, run, unpacked_bundle
from tests.service.plants import WEAR, wear_life
from tests.support import program

pytestmark = pytest.mark.emulated


@pytest.fixture(scope="module")
def gateway(tmp_path_factory):
    folder = tmp_path_factory.mktemp("offline")
    root = folder / "root"
    run("cp", "--archive", debian("gateway", "--variant=apt", "--include=python3"), root)
    unpacked_bundle("x86_64", folder).rename(root / "bundle")
    yield root
    shutil.rmtree(root)


def inside(root, *command, user="root"):
    clean = ("env", "-i", "PATH=/usr/bin:/bin")
    return [program("chroot"), f"--userspec={user}", root, *clean, *command]


def install(root, bundle, status=0):
    return run("unshare", "--net", *inside(root, f"/{bundle}/install.sh"), status=status)


def other_bundle(root, name, change):
    """A copy of the bundle, changed by a shell command."""
    shutil.copytree(root / "bundle", root / name)
    run("sh", "-ec", change, cwd=root / name)
    return name


def test_a_damaged_or_foreign_bundle_is_refused(gateway):
    damaged = other_bundle(gateway, "damaged", "truncate --size 1000 wheels/numpy-*")
    assert "damaged; copy it again" in install(gateway, damaged, status=2)
    change = "echo aarch64 3.11 >TARGET; sha256sum TARGET >SHA256SUMS"
    foreign = other_bundle(gateway, "foreign", change)
    assert "bundle.sh x86_64 3.11" in install(gateway, foreign, status=2)


def test_it_installs_upgrades_and_goes_back_and_no_reading_is_lost(gateway, broker, client):
    current, life = gateway / "opt/alphacut/current", wear_life(seed=1)
    command = ("/opt/alphacut/current/bin/alphacut", "run", "/site/alphacut.toml")

    def send(readings):
        for age, value in readings:
            client.publish("hall/axle/wear", {"age": age, "value": value})
        client.sync()

    def expect(count):
        topic = f"{service.root}/assets/axle/estimate"
        assert client.latest(topic, lambda sent: sent["readings"] == count)["rul"]

    install(gateway, "bundle")
    first = current.readlink()
    with Launched(gateway / "site", broker.url, WEAR + '[log]\nlevel = "debug"') as service:
        service.folder.chmod(0o777)
        service.launch(inside(gateway, *command, user="nobody"))
        install(gateway, other_bundle(gateway, "newer", "sha256sum TARGET >>SHA256SUMS"))
        assert current.readlink() != first
        send(life[:10])
        expect(10)
        service.stop()
        send(life[10:20])
        service.launch(inside(gateway, *command, user="nobody"))
        expect(20)
        service.stop()
        assert "compiling kernel" not in service.log
    assert "kernels are ready" not in install(gateway, "bundle")
    assert current.readlink() == first
