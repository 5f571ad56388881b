"""Mosquitto with the shipped files, changed only as a site would: paths, ports and passwords."""

import re
import subprocess

from tests.service.broker import Client, Mosquitto
from tests.support import ROOT, program

SHIPPED = ROOT / "deploy" / "mosquitto"


def password_of(user):
    return f"secret-of-{user}"


def login(user):
    return lambda client: client.username_pw_set(user, password_of(user))


class ShippedBroker(Mosquitto):
    """`role` is `gateway` or `central`."""

    def __init__(self, folder, role, users, more=""):
        super().__init__(folder)
        passwords = self.folder / "passwords"
        passwords.write_text("".join(f"{user}:{password_of(user)}\n" for user in users))
        subprocess.run([program("mosquitto_passwd", "mosquitto"), "-U", passwords], check=True)
        # The test client hears its own echo, to know that the broker has caught up.
        acl = (SHIPPED / f"{role}.acl").read_text() + "pattern readwrite echo/#\n"
        (self.folder / f"{role}.acl").write_text(acl)
        settings = ((SHIPPED / f"{role}.conf").read_text() + more).replace(
            "/etc/mosquitto", str(self.folder)
        )
        settings = re.sub(r"(?m)^listener \d+", f"listener {self.port} 127.0.0.1", settings)
        main = f"user root\npersistence true\npersistence_location {self.folder}/\n"
        (self.folder / "mosquitto.conf").write_text(main + settings)

    def without_tls(self):
        file = self.folder / "mosquitto.conf"
        file.write_text(re.sub(r"(?m)^(certfile|keyfile|bridge_cafile) .*", "", file.read_text()))
        return self

    def client(self, user, *filters, **options):
        return Client(self.port, *filters, prepare=login(user), **options)

    @property
    def log(self):
        return (self.folder / "mosquitto.log").read_text()
