"""What the status page shows, in Chromium."""

import re
import shlex

import pytest
from playwright.sync_api import expect

from tests.service.web.browsing import card, hurry, names, open_asset, open_fleet
from tests.service.web.plant import PADS

MARKUP = "<img src=x onerror=\"document.title='taken'\"> & {100%}?"


def figures(text):
    return [float(figure.replace(",", "")) for figure in re.findall(r"\d[\d,.]*", text)]


def test_the_fleet_is_sorted_by_severity_and_then_by_time_left(page, plant):
    for name, value in ("rank-a", 2), ("rank-b", 5), ("rank-c", 9.2), ("rank-d", 7):
        plant.new_pad(value, name=name)
    open_fleet(page, plant.service, "RANK-")
    expect(names(page)).to_have_text(["rank-c", "rank-d", "rank-b", "rank-a"])
    statuses = [re.compile(word) for word in ("Critical", "Minor", "No alarm", "No alarm")]
    expect(page.locator("td.status")).to_have_text(statuses)
    shapes = page.locator("td.status path").evaluate_all("all => all.map(p => p.getAttribute('d'))")
    assert len(set(shapes)) == 3

    bars = [bar.bounding_box() for bar in page.locator("tbody tr").last.locator(".cut").all()]
    starts, ends = [bar["x"] for bar in bars], [bar["x"] + bar["width"] for bar in bars]
    assert len(bars) == 3
    assert starts + ends[::-1] == sorted(starts + ends)

    page.get_by_role("button", name="In alarm").click()
    expect(names(page)).to_have_text(["rank-c", "rank-d"])
    page.get_by_role("searchbox").fill("rank- critical")
    expect(names(page)).to_have_text(["rank-c"])


def test_an_asset_shows_its_interval_its_charts_and_its_advice(page, service):
    addresses = []
    page.on("request", lambda request: addresses.append(request.url))
    open_asset(page, service, "panel")
    estimate = service.api("assets/panel")
    cut = next(cut for cut in estimate["rul"]["cuts"] if cut["alpha"] == 0.1)
    verdict = page.locator(".verdict")
    expect(verdict).to_have_text(re.compile(r"^90% sure: [\d,]+ to [\d,]+ cycles$"))
    _, lower, upper = figures(verdict.inner_text())
    assert 0.99 * cut["lower"] <= lower <= cut["lower"]
    assert cut["upper"] <= upper <= 1.01 * cut["upper"]

    history = card(page, "History and outlook")
    expect(history.locator("path.reference")).to_have_count(30)
    expect(history.locator("path.nearest")).to_have_count(len(estimate["nearest"]))
    expect(history).to_contain_text("Threshold 50")
    # On the chart's own scale, the fan's foot covers the ages that the words give.
    origin, tip = history.locator("path.own").evaluate(
        "path => [0, path.getTotalLength()].map(at => path.getPointAtLength(at).x)"
    )
    foot = history.locator(".fan rect").first.evaluate(
        "({x, width}) => [x.baseVal.value, x.baseVal.value + width.baseVal.value]"
    )
    drawn = [(x - tip) / (tip - origin) * estimate["age"] for x in foot]
    assert drawn == pytest.approx([cut["lower"], cut["upper"]], rel=0.01)

    expect(card(page, "How the estimate has moved").locator(".band")).to_have_count(3)
    expect(card(page, "Advice")).to_contain_text(estimate["advice"]["reason"])
    expect(card(page, "Reliability")).to_contain_text("lasting another 50,000 cycles")
    expect(card(page, "Reliability")).to_contain_text("Belief reliability")
    assert all(address.startswith(f"{service.url}/") for address in addresses)


def test_equipment_leads_to_its_parts_and_their_own_figures(page, service):
    open_asset(page, service, "breaker")
    limiting = card(page, "Parts").get_by_role("listitem").filter(has_text="fail first")
    expect(limiting).to_contain_text(service.api("assets/breaker")["limiting_part"])
    expect(page.get_by_role("button", name="Record maintenance")).to_have_count(0)
    page.get_by_role("link", name="gas").click()
    leak = service.api("assets/gas")["sf6"]["leak_rate"]["estimate"]
    expect(card(page, "SF₆ gas")).to_contain_text(f"Leak rate{leak:.0f}% a year")
    page.get_by_role("link", name="breaker").click()
    page.get_by_role("link", name="contacts").click()
    expect(card(page, "Contact wear").locator(".leading")).to_contain_text("Phase b")


def test_what_is_not_known_is_said_so(page, plant):
    open_asset(page, plant.service, "mute")
    expect(page.locator(".verdict")).to_have_text("Waiting for the first reading")
    expect(card(page, "Where readings are expected")).to_contain_text("plant/mute")

    plant.send("pads/just-begun", [{"value": 1, "age": 0}])
    open_asset(page, plant.service, "just-begun")
    expect(page.locator(".verdict")).to_have_text("No estimate yet")
    expect(page.locator(".notes")).to_contain_text("Too few readings")

    open_asset(page, plant.service, plant.new_pad(11))
    expect(page.locator(".verdict")).to_have_text("Threshold reached")

    open_asset(page, plant.service, plant.new_pad(1))
    expect(page.locator(".verdict")).to_have_text(re.compile("at least|Too little evidence"))
    expect(page.locator("main")).not_to_contain_text(re.compile("NaN|null|undefined|Infinity"))

    page.goto(f"{plant.service.url}/#/asset/%nothing")
    expect(page.locator("main")).to_contain_text("no such asset")


def test_intervals_are_worded_honestly_and_rounded_outward(page, service):
    cases = {
        "90% sure: 41 to 63 days": ("d", [(0.05, 30, 70), (0.1, 41.9, 62.1)]),
        "90% sure: at least 41 days": ("d", [(0.1, 41.9, None)]),
        "90% sure: at most 1 day": ("d", [(0.1, 0, 1)]),
        "80% sure: 5 to 9 hours": ("h", [(0.1, 0, None), (0.2, 5, 9)]),
        "99.9% sure: 0.3 to 2.3 hours": ("h", [(0.001, 0.3, 2.3), (1, 1, 1)]),
        "90% sure: 2.7 to 11 years": ("d", [(0.1, 1000, 4000)]),
        "90% sure: 7 days to 11 years": ("d", [(0.1, 7, 4000)]),
        "90% sure: 62,900 to 83,100 cycles": ("cycles", [(0.1, 62_999, 83_001)]),
        "90% sure: no end in sight": ("d", [(0.1, 1e300, None)]),
        "Too little evidence for an interval": ("d", [(0.1, 0, None), (1, 5, 5)]),
        "No life left": ("d", [(0.1, 0, 0)]),
    }
    page.goto(service.url)
    said = page.evaluate(
        """async cases => {
            const { lifeInWords } = await import("./page/js/parts.js");
            return cases.map(([age_unit, rows]) => {
                const cuts = rows.map(([alpha, lower, upper]) => ({ alpha, lower, upper }));
                const words = lifeInWords({ rul: { cuts }, age_unit, flags: [], readings: 9 });
                return [words].flat().map((part) => part.textContent).join("");
            });
        }""",
        list(cases.values()),
    )
    assert said == list(cases)


def test_names_with_markup_stay_text(page, plant):
    plant.new_pad(9.5, name=MARKUP)
    plant.client.publish(f"pads/{MARKUP}", "<script>alert(1)</script>")
    plant.client.sync()
    open_fleet(page, plant.service, "<img")
    expect(page.get_by_role("rowheader")).to_have_text(f"{MARKUP}<i>Simulated</i> pad")
    expect(page.locator(".intake")).to_contain_text(f"pads/{MARKUP}")
    expect(page.locator("main :is(img, i, script)")).to_have_count(0)
    names(page).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(card(page, "Alarms")).to_contain_text("Stop <b>now</b>.")
    expect(card(page, "Recent rejections")).to_contain_text(f"pads/{MARKUP}")
    expect(page.locator("main :is(img, i, b, script)")).to_have_count(0)
    assert MARKUP in page.title()


def test_it_updates_by_itself_and_the_keyboard_keeps_its_place(page, plant):
    plant.new_pad(5, name="keys-a")
    plant.new_pad(3, name="keys-b")
    page.goto(plant.service.url)
    expect(page.get_by_role("searchbox")).to_be_visible()
    page.keyboard.type("/keys-")
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="keys-a")).to_be_focused()
    plant.send("pads/keys-b", [{"value": 9.5, "age": 31}])
    expect(names(page)).to_have_text(["keys-b", "keys-a"])
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="keys-a")).to_be_focused()
    page.keyboard.press("Escape")
    expect(page.get_by_role("link", name="keys-a")).to_be_focused()
    expect(page.get_by_role("searchbox")).to_have_value("keys-")


def test_it_fits_a_phone_and_follows_the_dark_scheme(page, plant):
    def background():
        return figures(page.evaluate("getComputedStyle(document.body).backgroundColor"))

    def overflow():
        return page.evaluate("document.documentElement.scrollWidth - innerWidth")

    long_name = plant.new_pad(9.5, name="W" * 128)
    page.set_viewport_size({"width": 340, "height": 700})
    open_fleet(page, plant.service)
    assert overflow() <= 0
    for asset in (long_name, "panel", "gas", "contacts", "breaker"):
        open_asset(page, plant.service, asset)
        assert overflow() <= 0, asset
    assert min(background()) > 200
    page.emulate_media(color_scheme="dark")
    assert max(background()) < 50
    page.get_by_role("button", name="Switch between light and dark").click()
    page.reload()
    assert min(background()) > 200


def test_it_works_where_the_browser_forbids_storage(page, service):
    page.add_init_script(
        """for (const name of ["localStorage", "sessionStorage"])
            Object.defineProperty(window, name, { get() { throw new DOMException("denied"); } })"""
    )
    open_asset(page, service, "panel")


def test_from_an_empty_gateway_to_a_thousand_assets_and_through_outages(
    page, make_service, broker, client
):
    service = make_service(PADS).start()
    page.goto(service.url)
    expect(page.locator(".welcome")).to_contain_text(f"-p {broker.port} -q 1 -t 'pads/my-asset'")
    client.publish("pads/my-asset", "broken")
    service.wait_for_readings(1, "rejected")
    hurry(page)
    expect(page.locator(".intake li")).to_be_visible()

    payload = shlex.split(page.locator("pre").inner_text())[-1]
    client.publish("pads/my-asset", payload.replace("VALUE", "1.5"))
    for number in range(999):
        client.publish(f"pads/pad-{number}", 9.5 if number == 777 else 2)
    service.wait_for_readings(1000)
    hurry(page)
    expect(page.get_by_role("button", name="1,000 Monitored")).to_be_visible()
    expect(page.locator("tbody tr")).to_have_count(100)
    expect(page.locator("tbody a").first).to_have_text("pad-777")
    page.get_by_role("button", name="Show more").click()
    expect(page.locator("tbody tr")).to_have_count(300)
    page.get_by_role("searchbox").fill("pad-998")
    expect(names(page)).to_have_text(["pad-998"])

    broker.stop()
    service.wait_until("/readyz", 503)
    hurry(page)
    expect(page.get_by_role("alert")).to_contain_text(re.compile("has a problem.*Broker"))
    service.kill()
    hurry(page)
    expect(page.get_by_role("alert")).to_contain_text("No contact with the service")
    expect(names(page)).to_have_text(["pad-998"])

    broker.start()
    service.configure(PADS.replace('unit = "mm"', 'unit = "mm"\nsilent_after = 0.1'))
    service.start()
    hurry(page)
    expect(page.get_by_role("alert", include_hidden=True)).to_be_empty()
    expect(page.locator("td.heard")).to_contain_text("Silent")
    expect(page.get_by_role("button", name="1,000 Silent")).to_be_visible()
