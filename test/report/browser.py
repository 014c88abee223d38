"""Real Chromium, and what every page must do in it."""

import shutil
from contextlib import contextmanager

import pytest

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
DESKTOP, PHONE = 1100, 360
PATIENCE_MS = 60_000
# It closes what a page might have put it in, and would show or fetch something if it were taken as markup.
MARKUP = '</script></title>"><img src=x class=planted><a href="x" class=planted>&amp;{{7*7}}%{y}'


@contextmanager
def chromium():
    playwright = pytest.importorskip("playwright.sync_api", reason="the browser tests need playwright")
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not path:
        pytest.skip("there is no chromium on PATH")
    playwright.expect.set_options(timeout=PATIENCE_MS)
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=FLAGS)
        yield browser
        browser.close()


def expect(locator):
    from playwright.sync_api import expect

    return expect(locator)


@contextmanager
def visiting(browser, url, excused=()):
    """A drawn page. It must log no error, ask for nothing else, run no user's markup, and fit a phone."""
    page = browser.new_page(viewport={"width": DESKTOP, "height": 900})
    page.set_default_timeout(PATIENCE_MS)
    errors, requests = [], []
    page.on("console", lambda message: message.type in ("error", "warning") and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    try:
        page.goto(url)
        expect(page.locator("body[data-drawn]")).to_have_count(1)
        yield page
        assert page.locator(".planted, main a, main img").count() == 0
        assert not {"None", "nan", "NaN", "undefined", "null", "inf"} & set(words(page, "main").split())
        page.set_viewport_size({"width": PHONE, "height": 700})
        page.evaluate("redraw()")
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
        assert [error for error in errors if not any(text in error for text in excused)] == []
        assert [each for each in requests if not each.startswith((url, "blob:", "data:"))] == []
    finally:
        page.close()


def words(page, selector):
    """The visible text, with every kind of space made plain."""
    return " ".join(" ".join(page.locator(selector).all_inner_texts()).split())
