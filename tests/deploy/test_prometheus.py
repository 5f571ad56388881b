"""The metrics of a real service, the shipped rules, and the dashboard on a real Prometheus."""

import contextlib
import json
import math
import re
import subprocess
import urllib.parse
import urllib.request
from datetime import datetime
from pathlib import Path

import pytest
import yaml
from hypothesis import example, given
from hypothesis import strategies as st
from prometheus_client.parser import text_string_to_metric_families

from service.web.exposition import Exposition, label
from service.web.metrics import METRICS
from tests.deploy.plant import demo_messages, demo_plant
from tests.service.broker import Client, Mosquitto
from tests.service.plants import WEAR
from tests.service.running import Service
from tests.support import ROOT, free_port, program, wait_for

SHIPPED = ROOT / "deploy/prometheus"
DASHBOARD = ROOT / "deploy/grafana/dashboards/alphacut.json"
CASES = Path(__file__).with_name("alert_cases.yml")
AWKWARD = 'Süd "1" \\n,x="y"} <b>'


def promtool(*arguments, **options):
    command = [program("promtool", "prometheus"), *arguments]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr


def samples(text):
    return [sample for family in text_string_to_metric_families(text) for sample in family.samples]


class Prometheus:
    """With the shipped config, but a quicker scrape."""

    def __init__(self, folder, target):
        settings = yaml.safe_load((SHIPPED / "prometheus.yml").read_text())
        settings["global"] = dict.fromkeys(settings["global"], "500ms")
        settings["rule_files"] = [str(SHIPPED / name) for name in settings["rule_files"]]
        settings["scrape_configs"][0]["static_configs"][0]["targets"] = [target]
        (folder / "prometheus.yml").write_text(yaml.safe_dump(settings))
        self._address = f"127.0.0.1:{free_port()}"
        options = ("--config.file=prometheus.yml", "--storage.tsdb.path=series")
        command = [program("prometheus"), *options, f"--web.listen-address={self._address}"]
        with (folder / "prometheus.log").open("wb") as log:
            self._process = subprocess.Popen(command, cwd=folder, stderr=log)

    def close(self):
        self._process.kill()
        self._process.wait()

    def query(self, expression):
        """The labels of each series that it returns."""
        url = f"http://{self._address}/api/v1/query?query={urllib.parse.quote(expression)}"
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as reply:
            return [series["metric"] for series in json.load(reply)["data"]["result"]]

    def has(self, expression):
        assert self._process.poll() is None
        with contextlib.suppress(OSError):
            return self.query(expression)


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    """Shared, as calibration takes seconds. The tests only read from it."""
    folder = tmp_path_factory.mktemp("prometheus")
    with (
        Mosquitto(folder / "broker") as broker,
        Client(broker.port) as client,
        Service(folder, broker.url, demo_plant() + WEAR) as service,
        contextlib.closing(Prometheus(folder, f"127.0.0.1:{service.port}")) as prometheus,
    ):
        service.start()
        for topic, payload in demo_messages(ticks=30):
            client.publish(topic, payload)
        for asset in (AWKWARD, "shelved"):
            readings = [{"age": age, "value": 97 + age} for age in range(1, 6)]
            client.publish(f"hall/{asset}/wear", readings)
        wait_for(lambda: service.metric("alphacut_alarm_active", asset="shelved", alarm="deep"))
        service.wait_for_readings(1)
        service.api("assets/shelved/alarms/deep/shelve", {"duration": "1h"})
        wait_for(lambda: prometheus.has("count_over_time(alphacut_alarm_shelved[1m]) >= 3"))
        yield service, prometheus


def test_every_metric_appears_and_passes_promtool(system):
    text = system[0].request("/metrics")[1]
    promtool("check", "metrics", input=text)
    series = [(sample.name, *sample.labels.items()) for sample in samples(text)]
    assert len(set(series)) == len(series)
    ours = {name for name, *_ in series if not name.startswith("process_")}
    assert ours == {f"alphacut_{name}" for name in METRICS}


def test_the_metrics_are_the_estimates_in_base_units(system):
    service = system[0]
    panel, gas = service.api("assets/panel-1"), service.api("assets/breaker-1-gas")
    contacts = service.api("assets/breaker-1-contacts")["ablation"]
    cut, day = {"alpha": "0.1", "bound": "lower"}, 86_400
    deadline = datetime.fromisoformat(panel["advice"]["act_by"]["time"]).timestamp()
    expected = {
        "panel-1": [
            ("rul_cycles", cut, panel["rul"]["cuts"][1]["lower"]),
            ("rul_cycles", {"alpha": "1", "bound": "upper"}, panel["rul"]["cuts"][-1]["upper"]),
            ("rul_estimate_cycles", {}, panel["rul"]["estimate"]),
            ("reliability_ratio", {"bound": "lower"}, panel["reliability"]["belief"]),
            ("belief_reliability_ratio", {}, panel["belief_reliability"]["value"]),
            ("advice_act_by_timestamp_seconds", {}, deadline),
        ],
        "breaker-1-gas": [
            ("age_seconds", {}, gas["age"] * day),
            ("rul_seconds", cut, gas["rul"]["cuts"][1]["lower"] * day),
            ("sf6_yearly_leak_ratio", cut, gas["sf6"]["leak_rate"]["cuts"][1]["lower"] / 100),
            ("sf6_yearly_leak_permitted_ratio", {}, 0.005),
            (
                "sf6_time_to_alarm_estimate_seconds",
                {},
                gas["sf6"]["days_to_alarm"]["estimate"] * day,
            ),
        ],
        "breaker-1-contacts": [
            ("contact_wear_ratio", {"phase": "b"}, contacts["wear"]["b"] / 100),
            (
                "contact_remaining_operations",
                {"duty": "fault"},
                contacts["remaining_fault_operations"],
            ),
        ],
        AWKWARD: [("measurement", {}, 102), ("asset_flag", {"flag": "past_threshold"}, 1)],
    }
    for asset, figures in expected.items():
        for name, labels, value in figures:
            found = service.metric(f"alphacut_{name}", asset=asset, **labels)
            assert found == pytest.approx(value, rel=1e-12), name


def test_only_the_configured_alphas_become_labels(system):
    found = {sample.labels.get("alpha") for sample in samples(system[0].request("/metrics")[1])}
    assert found == {None, "0.05", "0.1", "0.2", "0.5", "1"}


def test_prometheus_alerts_on_an_alarm_unless_it_is_shelved(system):
    def alerted():
        return [
            alert["asset"]
            for alert in system[1].query('ALERTS{alertname="AlphacutAlarm", alarm="deep"}')
        ]

    wait_for(lambda: alerted() == [AWKWARD], "the one alert")


def test_every_query_of_the_dashboard_returns_data(system):
    prometheus, dashboard = system[1], json.loads(DASHBOARD.read_text())
    variables = {"$__rate_interval": "2m", "$instance": ".+", "$alpha": "0.1"}

    def query(expression, asset=""):
        for name, value in (variables | {"$asset": json.dumps(asset)[1:-1]}).items():
            expression = expression.replace(name, value)
        return prometheus.query(expression)

    choices = {}
    for variable in dashboard["templating"]["list"][1:]:
        selector, name = re.fullmatch(r"label_values\((.+), (\w+)\)", variable["query"]).groups()
        choices[variable["name"]] = {series[name] for series in query(selector)}
    assert choices["instance"] == {f"127.0.0.1:{system[0].port}"}
    assert "0.1" in choices["alpha"]
    assert AWKWARD in choices["asset"]
    targets = [target for panel in dashboard["panels"] for target in panel.get("targets", ())]
    assert len(targets) > 20
    for target in targets:
        found = [series for asset in choices["asset"] for series in query(target["expr"], asset)]
        assert found, target["expr"]
        for name in re.findall(r"{{(\w+)}}", target.get("legendFormat", "")):
            assert name in found[0], target


def test_the_rules_pass_their_cases_and_each_has_one():
    promtool("check", "config", SHIPPED / "prometheus.yml")
    promtool("test", "rules", CASES)
    alerts = set(re.findall(r"alert: (\w+)", (SHIPPED / "alerts.yml").read_text()))
    for file in (CASES, ROOT / "docs/metrics.md"):
        assert set(re.findall(r"Alphacut\w+", file.read_text())) == alerts


def test_the_manual_lists_every_metric_and_nothing_names_another():
    def named_in(file):
        return set(re.findall(r"alphacut_(\w+[a-z])\b", file.read_text()))

    assert named_in(ROOT / "docs/metrics.md") == METRICS.keys()
    for file in (DASHBOARD, SHIPPED / "alerts.yml"):
        assert named_in(file) <= METRICS.keys()


@given(st.text(st.characters(codec="utf-8")), st.floats(allow_nan=False))
@example(AWKWARD + "\n\\", math.inf)
def test_any_label_and_number_come_back_from_the_reference_parser(text, value):
    scrape = Exposition({"thing": "A thing.", "unused": "Left out."})
    scrape.add("thing", value, label("asset", text))
    scrape.add("thing", None, label("asset", "unknown"))
    (sample,) = samples(scrape.to_bytes(b"").decode())
    assert sample[:3] == ("alphacut_thing", {"asset": text}, value)
