"""Ways around the status page."""

from urllib.parse import quote

from playwright.sync_api import expect


def open_fleet(page, service, search=""):
    page.goto(service.url)
    page.get_by_role("searchbox").fill(search)


def open_asset(page, service, asset):
    page.goto(f"{service.url}/#/asset/{quote(asset, safe='')}")
    expect(page.get_by_role("heading", level=1)).to_have_text(asset)
    expect(page.locator(".outlook")).to_be_visible()


def card(page, title):
    return page.get_by_role("region", name=title)


def names(page):
    return page.get_by_role("rowheader").get_by_role("link")


def hurry(page):
    """Make the page ask now, as it does on coming back into view."""
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")


def confirm(page, *, token=None):
    dialog = page.get_by_role("dialog")
    if token is not None:
        dialog.get_by_label("Token").fill(token)
    dialog.locator("button.primary").click()
