"""What an operator can do on the status page, in Chromium."""

import time
from datetime import datetime

import pytest
from playwright.sync_api import expect

from tests.service.running import TOKEN
from tests.service.web.browsing import card, confirm, open_asset
from tests.service.web.plant import asset_path


def test_an_alarm_is_acknowledged_and_shelved_with_the_token(page, plant):
    pad = plant.new_pad(7, name='a "pad" <of> 50%?')
    open_asset(page, plant.service, pad)
    page.get_by_role("button", name="Acknowledge worn").click()
    page.get_by_label("Note").fill("<b>Kim</b>")
    confirm(page, token="not-the-token-Ω")
    expect(page.get_by_role("dialog")).to_contain_text("That is not the gateway's token")
    assert not plant.alarm(pad, "worn")["acknowledged"]
    confirm(page, token=TOKEN)
    expect(card(page, "Recent events")).to_contain_text("worn acknowledged<b>Kim</b>")
    assert plant.alarm(pad, "worn")["acknowledged"]

    page.get_by_role("button", name="Shelve worn", exact=True).click()
    page.get_by_role("combobox").select_option("8 hours")
    confirm(page)
    expect(card(page, "Alarms")).to_contain_text("shelved until")
    until = datetime.fromisoformat(plant.alarm(pad, "worn")["shelved_until"])
    assert until.timestamp() - time.time() == pytest.approx(8 * 3600, abs=300)
    page.get_by_role("button", name="Unshelve worn").click()
    confirm(page)
    expect(card(page, "Alarms")).to_contain_text("Minor")
    assert plant.alarm(pad, "worn")["shelved_until"] is None

    page.get_by_role("button", name="Forget the token").click()
    page.get_by_role("button", name="Record maintenance").click()
    expect(page.get_by_role("dialog").get_by_label("Token")).to_be_visible()


def test_maintenance_is_recorded_and_undone(page, plant):
    pad, service = plant.new_pad(5), plant.service
    open_asset(page, service, pad)
    before = page.locator(".verdict").inner_text()
    page.get_by_role("button", name="Record maintenance").click()
    page.get_by_role("combobox").select_option("repair")
    page.get_by_label("When").fill("2999-01-01T08:00")
    confirm(page, token=TOKEN)
    expect(page.get_by_role("dialog")).to_contain_text("it is in the future")
    page.get_by_label("When").fill("")
    confirm(page)
    expect(page.locator(".verdict")).to_have_text("Waiting for the first reading")
    assert service.api(asset_path(pad))["life"] == 2

    page.get_by_role("button", name="Undo repair").click()
    confirm(page)
    expect(page.locator(".verdict")).to_have_text(before)
    assert service.api(asset_path(pad))["life"] == 1


def test_trying_again_after_a_lost_answer_records_once(page, plant):
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    pad = plant.new_pad(5)
    open_asset(page, plant.service, pad)
    page.route("**/record", lose_the_answer, times=1)
    page.get_by_role("button", name="Record maintenance").click()
    confirm(page, token=TOKEN)
    expect(page.get_by_role("dialog")).to_contain_text("did not answer")
    confirm(page)
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert [event["event"] for event in plant.service.api(f"events?asset={pad}")] == ["replacement"]
