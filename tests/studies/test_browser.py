"""Reports in a real browser, with the network off. It needs the extra `browser`, and Chromium."""

import json
import math
import os
import re
import shutil

import pytest

import studies
from studies.file.catalogue import locate

QUICK = ("[risk]", "[fit]\ndraws = 100\ntune = 100\n[risk]")
DIGITS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        program = None
    if program is None:
        stop = pytest.fail if os.environ.get("TANKUQ_REQUIRE_BROWSER") else pytest.skip
        stop("this needs playwright, and Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=["--host-resolver-rules=MAP * ~NOTFOUND"]
        )


@pytest.fixture(scope="module")
def folder(browser, tmp_path_factory):
    path = tmp_path_factory.mktemp("browser") / "study.toml"
    text = locate("sliding").read_text("utf-8").replace("samples = 128", "samples = 32")
    path.write_text(text.replace(*QUICK), "utf-8")
    studies.run(path, out=path.parent / "results")
    return path.parent / "results"


@pytest.fixture
def page(browser, folder):
    page, trouble = browser.new_context(offline=True).new_page(), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("request", lambda one: one.url.startswith(("file:", "data:")) or trouble.append(one))
    page.goto((folder / "report.html").as_uri())
    yield page
    assert trouble == []


def test_every_figure_loads_and_every_link_has_its_place(page):
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) >= 6
    assert all(widths)
    links = page.evaluate("[...document.links].map(link => link.hash)")
    assert [link for link in links if page.locator(link).count() != 1] == []


def test_the_headline_figures_are_those_of_the_summary(page, folder):
    states = json.loads((folder / "summary.json").read_text())["limit_states"]
    rows = page.locator("#answer tbody tr").all()
    for row, state in zip(rows, states, strict=True):
        _, rates, chances, _ = row.locator("td").all_inner_texts()
        shown = re.findall(r"[\d.]+e-\d+", re.sub(r"\s×\s10", "e", rates).translate(DIGITS))
        keys = ("mean", "q05", "q95")
        assert list(map(float, shown)) == [float(f"{state['annual_rate'][k]:.1e}") for k in keys]
        shown = [float(text) / 100 for text in re.findall(r"([\d.]+)%", chances)]
        # The least that is shown is "under 0.001%".
        rounded = [max(float(f"{state['probability'][k]:.1e}"), 1e-5) for k in keys]
        assert shown == pytest.approx(rounded)
    answer = page.locator("#answer .box:not(#blockers)").first.inner_text()
    years = float(re.search(r"mean rate is once in ([\d,]+) years", answer)[1].replace(",", ""))
    assert math.isclose(years, float(f"{1 / states[-1]['annual_rate']['mean']:.1e}"))


def test_a_phone_scrolls_tables_and_not_the_page(page):
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_paper_cuts_off_no_table_and_hides_none(page):
    page.set_viewport_size({"width": 680, "height": 1000})
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") == 680
    assert page.evaluate("[...document.querySelectorAll('table')].every(t => t.checkVisibility())")
