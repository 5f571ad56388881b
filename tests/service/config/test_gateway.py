import pytest

from prognostics import InputError
from service.config.gateway import check_secrets, load_config
from service.monitor.plant import load_plant
from tests.service.plants import WEAR

GOOD = f'[gateway]\nid = "bay"\n[mqtt]\n[http]\n{WEAR}'


def load(folder, text, environment=()):
    path = folder / "alphacut.toml"
    path.write_text(text)
    config = load_config(path, dict(environment))
    check_secrets(config, path)
    return load_plant(config, path).config


def test_the_defaults_stay_on_loopback_and_beside_the_file(tmp_path):
    config = load(tmp_path, GOOD)
    assert (config.http.address, config.mqtt.address) == (("127.0.0.1", 9464), ("127.0.0.1", 1883))
    assert config.gateway.data_dir == tmp_path / "state"
    assert config.http.token() is None


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("threshold", "treshold", "classes.wear.treshold: unknown key; did you mean 'threshold'?"),
        ("= 100", "= true", "classes.wear.threshold: cannot be true or false"),
        ("= 100", "= nan", "classes.wear.threshold: should be a finite number"),
        ("= 100", "100", "line 8"),
        ("threshold = 100", "", "classes.wear.threshold: is required without a library"),
        ("0.1", "-1", "classes.wear.sensor.sigma: should be greater than or equal to 0"),
        ('"bay"', '"a/b"', "gateway.id: a name cannot hold '/'"),
        (
            'class = "wear"',
            'class = "waer"',
            "assets[0].class: unknown class; did you mean 'wear'?",
        ),
        ("{id}", "a", "assets[0].id: give one, or put {id} in topic"),
        ("/wear", "/#/x", "assets[0].topic: '#' can only be the last level"),
        ("topic", 'id = "a"\ntopic', "assets[0].id: an asset with an id cannot have {id}"),
        ("topic", "in_service = 188\ntopic", "assets[0].in_service: must be a date"),
        ("topic", 'unit = "bar"\ntopic', "assets[0], signal value: "),
        ("topic", "signals.p = {}\ntopic", "assets[0].signals.p: unknown signal"),
        ("above = 80", "", "classes.wear.alarms[0]: needs exactly one of"),
        ("above = 80", "reliability_below = 0.9", "alarms[0].reliability_below: needs `horizon`"),
        ("above", 'gauge = "x"\nabove', "classes.wear.alarms[0].gauge: unknown gauge"),
        ("above", 'on_delay = "5 parsecs"\nabove', "on_delay: '5 parsecs' is no duration"),
        ("threshold", 'library = "no.csv"\nthreshold', "classes.wear.library: "),
        ("threshold", 'model = "no.toml"\nthreshold', "classes.wear.model: "),
        ("[mqtt]", '[mqtt]\nurl = "tcp://x"', "mqtt.url: must begin with mqtt://"),
        ("[mqtt]", '[mqtt]\nurl = "mqtt://me:hunter2@x"', "mqtt.url: must not hold a login"),
        ("[mqtt]", '[mqtt]\npassword = "hunter2"', "mqtt.password: unknown key"),
        ("[mqtt]", '[mqtt]\nusername = "me"\npassword_env = "UNSET_HERE"', "is not set"),
        ("[mqtt]", '[mqtt]\nca_file = "ca.pem"', "mqtt.url: must begin with mqtts://"),
        ("[http]", '[http]\nlisten = "9464"', "http.listen: must look like"),
        ("[http]", '[http]\ntoken_file = "none"', "http.token_file: "),
        ("[http]", '[http]\n[[equipment]]\nid = "e"\nparts = ["a", "b"]', "equipment[0].parts: no"),
    ],
)
def test_a_bad_config_names_file_key_and_cause(tmp_path, old, new, message):
    with pytest.raises(InputError) as refusal:
        load(tmp_path, GOOD.replace(old, new))
    assert str(refusal.value).startswith(f"{tmp_path / 'alphacut.toml'}: ")
    assert message in str(refusal.value)
    assert "hunter2" not in str(refusal.value)


def test_the_environment_overrides_the_file(tmp_path):
    environment = {
        "ALPHACUT_GATEWAY__ID": "007",
        "ALPHACUT_GATEWAY__ALPHAS": "[1, 0.1]",
        "ALPHACUT_MQTT__COMMANDS": "true",
        "ALPHACUT_HTTP__LISTEN": "[::1]:9000",
        "ALPHACUT_RETENTION__RAW": "2d",
        "ALPHACUT_CLASSES__WEAR__THRESHOLD": "90",
        "ALPHACUT_TOKEN": "not an override",
    }
    config = load(tmp_path, GOOD, environment)
    assert (config.gateway.id, config.gateway.alphas) == ("007", (0.1, 1))
    assert (config.mqtt.commands, config.http.address) == (True, ("::1", 9000))
    assert (config.retention.raw, config.classes["wear"].threshold) == (172_800, 90)


def test_a_bad_override_is_named(tmp_path):
    with pytest.raises(InputError, match="ALPHACUT_MQTT__ULR"):
        load(tmp_path, GOOD, {"ALPHACUT_MQTT__ULR": "x"})
