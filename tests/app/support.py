import json
import os
from pathlib import Path

from playwright.sync_api import expect


def shown(page):
    return page.locator("section:not([hidden])")


def tap(page, label):
    page.get_by_role("button", name=label).click()


def open_file(page, path):
    shown(page).locator("input[type=file]").set_input_files(path)


def headline(page):
    return shown(page).locator(".card:has(h2) .figure")


def problem(page):
    return shown(page).locator(".problem")


def downloaded(page, label, folder):
    with page.expect_download() as waiting:
        tap(page, label)
    path = folder / waiting.value.suggested_filename
    waiting.value.save_as(path)
    return path


def exported(page, label, folder):
    shown(page).get_by_text("Export", exact=True).evaluate("summary => summary.parentNode.open = true")
    return downloaded(page, label, folder)


def answers(page, folder):
    return json.loads(exported(page, "Answers as JSON", folder).read_text())["results"]


def reopen_latest(page):
    page.reload()
    page.get_by_role("link", name="History").click()
    shown(page).locator("li a").first.click()
    expect(headline(page)).to_be_visible()


def look(page, name):
    """Check that the screen fits the phone. With $SCREENSHOTS, also save a picture of it in that folder."""
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
