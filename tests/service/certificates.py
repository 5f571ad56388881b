"""A throw-away certificate authority."""

import subprocess

from tests.support import program


class Authority:
    def __init__(self, folder):
        folder.mkdir()
        self._folder = folder
        usage = "keyUsage=keyCertSign"
        self.certificate, self._key = self._request("authority", "-addext", usage)

    def issue(self, name, alternative_name):
        """The certificate's file and its key's, for a name such as `IP:127.0.0.1`."""
        return self._request(
            name,
            *("-CA", self.certificate, "-CAkey", self._key),
            *("-addext", f"subjectAltName={alternative_name}"),
            *("-addext", "basicConstraints=CA:false"),
        )

    def _request(self, name, *options):
        certificate, key = self._folder / f"{name}.crt", self._folder / f"{name}.key"
        command = [
            program("openssl"),
            "req",
            "-x509",
            "-nodes",
            "-days",
            "1",
            "-subj",
            f"/CN={name}",
        ]
        new_key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-keyout", key]
        subprocess.run(
            [*command, *new_key, "-out", certificate, *options], check=True, capture_output=True
        )
        return certificate, key
