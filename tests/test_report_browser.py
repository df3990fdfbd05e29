"""The report in headless Chromium."""

import os
import shutil

import pytest
from report_support import hostile, sample

from verify.report.html import write_report

OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
OPEN_ALL = "document.querySelectorAll('details').forEach(box => box.open = true)"


@pytest.fixture(scope="module")
def browser():
    required = os.environ.get("ERRATA_BROWSER") == "required"
    missing = pytest.fail if required else pytest.skip
    try:
        from playwright.sync_api import Error, sync_playwright
    except ImportError:
        missing("playwright is not installed")
    with sync_playwright() as playwright:
        try:  # without a `chromium` on the path, this tries the one from `playwright install`
            chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        except Error as error:
            missing(f"Chromium does not start: {error.message.splitlines()[0]}")
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    write_report([sample(), hostile()], folder)
    [odd] = set(folder.glob("*.html")) - {folder / "index.html", folder / "two.html"}
    odd.rename(folder / "hostile.html")
    return folder.as_uri()


@pytest.fixture
def visit(browser, report):
    """Opens pages. Any console message, exception, dialog or request outside the report fails the test."""
    faults, pages = [], []

    def open_page(address, width=1200, **options):
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True, **options)
        pages.append(page)
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda fault: faults.append(str(fault)))
        page.on("request", lambda request: request.url.startswith(report) or faults.append(request.url))
        page.goto(f"{report}/{address}")
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not faults


def shown(page):
    return page.locator(".claim:visible > summary .id").all_inner_texts()


def test_the_first_screen_says_what_falls_and_what_to_fix(visit):
    page = visit("index.html")
    page.get_by_role("link", name="Ecología of two species").click()
    assert "Theorem 1 FALLS\nFalse: grandchild" in page.inner_text(".fallen")
    assert "Should read a−2\u2062x−y" in page.text_content(".fixes li")
    caveat = page.locator(".caveat")
    assert "transcription" in caveat.inner_text() and caveat.bounding_box()["y"] < 800
    assert page.locator("#finding-entry .contrast .highlight").all_text_contents() == ["y", "−y"]


def test_filter_and_search(visit):
    page = visit("two.html")
    for wanted, ids in (
        ("errata", ["slip", "entry"]),
        ("check_against_pdf", ["damaged"]),
        ("unexpected", ["open"]),
    ):
        page.select_option("#filter", wanted)
        assert shown(page) == ids
    page.select_option("#filter", "")
    for words in ("ECOLOGIA", "lambda", "lemma 3"):
        page.fill("#search", words)
        assert shown(page) == ["fine"]
    assert page.inner_text("#shown") == "1 of 14 shown"
    page.click("#unfold")
    assert "20 sample points" in page.inner_text("#claim-fine")


def test_anchors_open_what_is_folded_or_filtered_out(visit):
    page = visit("two.html#finding-grandchild")
    heir = page.locator("#finding-grandchild")
    assert heir.is_visible() and 0 <= heir.bounding_box()["y"] < 800
    heir.get_by_role("link", name="heir", exact=True).click()
    assert page.url.endswith("#finding-heir")
    page.select_option("#filter", "proved")
    heir.get_by_role("link", name="Method and steps").click()
    page.locator("#claim-grandchild dl").first.wait_for(timeout=10_000)
    assert len(shown(page)) == 14


def test_the_page_reads_without_script(visit):
    page = visit("two.html", java_script_enabled=False)
    assert not page.is_visible("#filters") and len(shown(page)) == 14
    page.click("#claim-entry > summary")
    assert "normal form" in page.inner_text("#claim-entry")


@pytest.mark.parametrize("name", ["index.html", "two.html", "hostile.html"])
def test_nothing_widens_the_page(visit, name):
    page = visit(name)
    page.evaluate(OPEN_ALL)
    for width in (1200, 720, 340):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(OVERFLOW) == 0


def test_print_unfolds_consequences_and_cuts_no_formula(visit):
    page = visit("two.html", width=665)
    page.emulate_media(media="print")
    assert page.evaluate("document.getElementById('finding-heir').checkVisibility()")
    assert not page.is_visible("#filters") and page.evaluate(OVERFLOW) == 0
    assert "17*a^17*b*x)/a > 0" in page.inner_text("#finding-slip")


@pytest.mark.parametrize("name", ["index.html", "hostile.html"])
def test_hostile_text_stays_text(visit, name):
    page = visit(name)
    text = page.text_content("body")
    assert "<img src=x onerror=alert(1)>" in text and "{{ 7*191 }}" in text and "\u202e" not in text
    assert page.locator("img, [onclick], [onerror], [href^=javascript]").count() == 0
    assert page.locator("script").count() == 1
