"""Who may read and who may write."""

import functools
import http.server
import ssl
import threading

import pytest
from playwright.sync_api import expect

from service.web import api, probes
from tests.service.certificates import Authority
from tests.service.running import TOKEN
from tests.service.web.browsing import card, confirm, open_asset
from tests.service.web.plant import PADS, Plant


def paths(method, asset):
    routes = [route for route in (*api.routes, *probes.routes) if route.method == method]
    return [route.path.format(asset=asset, alarm="worn") for route in routes]


def test_every_change_needs_the_token_and_no_read_does(plant):
    pad, service = plant.new_pad(7), plant.service
    events = service.api(f"events?asset={pad}")
    for path in paths("post", pad):
        for token in (None, TOKEN[:-1], TOKEN + "x", TOKEN.upper(), "é" * 20):
            assert service.request(path, {}, token=token)[0] == 401
        for header in ({"Authorization": f"Basic {TOKEN}"}, {"Cookie": f"token={TOKEN}"}):
            assert service.request(path, {}, token=None, headers=header)[0] == 401
    assert service.api(f"events?asset={pad}") == events
    assert {service.request(path, token=None)[0] for path in paths("get", pad)} == {200}
    assert {service.request(path)[0] for path in paths("post", pad)} == {405}
    assert TOKEN not in service.log


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:80", 200), ("[::1]:80", 200), ("other.test", 403), ("127.0.0.1.other.test", 403)],
)
def test_a_foreign_host_name_is_refused_on_loopback(service, host, status):
    for path in ("/", "/api/v1/assets", "/metrics"):
        assert service.request(path, headers={"Host": host})[0] == status


def test_without_a_token_changes_are_off(page, make_service, client):
    service = make_service(PADS, http='hosts = ["Bay.test"]')
    service.config.write_text(service.config.read_text().replace('token_file = "token"', ""))
    pad = Plant(service.start(), client).new_pad(7)
    for path in paths("post", pad):
        for token in (None, TOKEN):
            status, text = service.request(path, {}, token=token)
            assert (status, "http.token_file" in text) == (403, True)
    assert service.request("/", headers={"Host": "bay.test:443"})[0] == 200

    open_asset(page, service, pad)
    page.get_by_role("button", name="Acknowledge worn").click()
    expect(page.get_by_role("dialog")).to_contain_text("Set http.token_file")


def test_reads_can_need_the_token_too_over_tls(browser, make_service, client, tmp_path):
    authority = Authority(tmp_path / "authority")
    certificate, key = authority.issue("gateway", "IP:127.0.0.1")
    keys = f"token_for_reads = true\ncert_file = '{certificate}'\nkey_file = '{key}'"
    service = make_service(PADS, http=keys)
    plain, service.url = service.url, service.url.replace("http:", "https:")
    service.tls = ssl.create_default_context(cafile=authority.certificate)
    pad = Plant(service.start(), client).new_pad(7)

    reads = [*paths("get", pad), "/", "/page/js/main.js"]
    public = [path for path in reads if service.request(path, token=None)[0] != 401]
    assert public == ["/healthz", "/readyz", "/", "/page/js/main.js"]
    assert {service.request(path)[0] for path in reads} == {200}
    for path in ("/%61pi/v1/assets", "/page/../api/v1/assets", "/page/%2e%2e/guard.py"):
        assert service.request(path, token=None)[0] in (401, 403, 404)

    with browser.new_context(ignore_https_errors=True) as context:
        page = context.new_page()
        page.goto(f"{service.url}/#/asset/{pad}")
        page.get_by_role("button", name="Enter the token").click()
        confirm(page, token=TOKEN)
        page.get_by_role("button", name="Acknowledge worn").click()
        confirm(page)
        expect(card(page, "Recent events")).to_contain_text("worn acknowledged")
        page.get_by_role("button", name="Forget the token").click()
        expect(page.get_by_role("heading", level=1)).to_have_text("This gateway asks for its token")

    service.url = plain
    with pytest.raises(ConnectionError):
        service.request("/healthz", token=None)


@pytest.fixture
def other_origin(tmp_path):
    (tmp_path / "index.html").write_text("<!doctype html><title>another program</title><body>")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_page_on_another_loopback_origin_can_neither_act_nor_read(browser, plant, other_origin):
    pad, service = plant.new_pad(9.5), plant.service
    acknowledge = f"{service.url}/api/v1/assets/{pad}/alarms/worn/acknowledge"
    with browser.new_context() as context:
        # The operator has given the token in this very tab.
        page = context.new_page()
        open_asset(page, service, pad)
        page.get_by_role("button", name="Acknowledge worn-out").click()
        confirm(page, token=TOKEN)
        expect(card(page, "Recent events")).to_contain_text("worn-out acknowledged")

        page.goto(other_origin)
        outcomes = page.evaluate(
            """([root, acknowledge, token]) => Promise.allSettled([
                fetch(`${root}/api/v1/assets`),
                fetch(acknowledge, { method: "POST", mode: "no-cors", credentials: "include" }),
                fetch(acknowledge, { method: "POST", headers: { Authorization: token } }),
            ]).then((all) => all.map(({ status }) => status))""",
            [service.url, acknowledge, f"Bearer {TOKEN}"],
        )
        assert outcomes == ["rejected"] * 3
        with page.expect_console_message(lambda message: "frame-ancestors" in message.text):
            page.set_content(f'<iframe src="{service.url}/"></iframe>')
        page.set_content(f'<form method="post" action="{acknowledge}"><button>Send</button></form>')
        with page.expect_response(acknowledge) as answer:
            page.get_by_role("button").click()
        assert answer.value.status == 401
    assert not plant.alarm(pad, "worn")["acknowledged"]
