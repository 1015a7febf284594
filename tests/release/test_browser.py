"""The built book as a reader meets it, in the Chromium on the PATH."""

import io
import json
import math
import re
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.release.book import HTML, PAGES

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-gpu", "--disable-quic"]
SCREENS = {"desktop": {"width": 1366, "height": 900}, "phone": {"width": 360, "height": 740}}
EXPLORERS = ["explore-families", "explore-tail-factor", "explore-attainable"]

pytestmark = [
    pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on the PATH"),
    pytest.mark.usefixtures("built"),
]
either_screen = pytest.mark.parametrize("screen", SCREENS)
expect.set_options(timeout=30_000)

# The words of the page, folded or not, without code and typeset mathematics.
PROSE = """() => {
    const article = document.querySelector("article.bd-article").cloneNode(true);
    article.querySelectorAll("pre, code, script, style, mjx-container").forEach(node => node.remove());
    return article.textContent;
}"""
# Directives, roles, fences, labels, TeX and citations that were left as they were typed.
RAW_MARKUP = re.compile(
    r"```|:::|\{(?:numref|ref|eq|doc|cite|prf|code-cell|exercise|solution|py)[\w:-]*\}|:(?:label|class|math|func):"
    r"|\([\w-]+\)=\s|\.\. [\w-]+::|\$\$|\$[^$\s]*[\\_^][^$]*\$|\\[a-zA-Z]{2,}|\\[(\[]"
)
# MathJax shows an unknown command in red, and reports no error.
BAD_MATHS = "mjx-merror, mjx-mtext[style*='color: red'], .math:not(:has(mjx-container))"


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass

    def do_GET(self):
        # Browsers ask for this by themselves; no page does.
        if self.path == "/favicon.ico":
            self.send_response(204)
            self.end_headers()
        else:
            super().do_GET()


@pytest.fixture(scope="module")
def site():
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=HTML)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def visit(browser, site):
    """Opens a page. Any console error, missing file or outside request then fails the test."""
    faults, contexts = [], []

    def refuse(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    def open_page(name, screen="desktop", *, scheme="light", base=site):
        context = browser.new_context(viewport=SCREENS[screen], color_scheme=scheme)
        contexts.append(context)
        context.route(re.compile(f"^(?!{re.escape(base)})"), refuse)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(f"exception: {error}"))
        page.on("console", lambda m: m.type == "error" and faults.append(f"{m.text} ({m.location['url']})"))
        page.goto(f"{base}{name}.html")
        page.evaluate("async () => { await window.MathJax?.startup?.promise; await document.fonts.ready; }")
        for panel in page.locator(".explorer").all():
            expect(panel.locator(".readout")).to_contain_text(".")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


def unfold(page):
    page.evaluate("""() => {
        document.querySelectorAll("article details").forEach(node => { node.open = true; });
        document.querySelectorAll(".toggle-hidden").forEach(node => node.classList.remove("toggle-hidden"));
    }""")


def overflow(page):
    return page.evaluate("""() => {
        const frames = document.querySelectorAll("html, .bd-article-container, .bd-article, .explorer");
        return Math.max(...[...frames].map(node => node.scrollWidth - node.clientWidth));
    }""")


def contrast(element):
    """The WCAG ratio between an element's commonest colour on the screen and its darkest or lightest."""
    pixels = np.asarray(Image.open(io.BytesIO(element.screenshot())).convert("RGB"))[2:-2, 2:-2] / 255
    linear = np.where(pixels <= 0.04045, pixels / 12.92, ((pixels + 0.055) / 1.055) ** 2.4)
    levels, counts = np.unique(linear @ [0.2126, 0.7152, 0.0722] + 0.05, return_counts=True)
    ground = levels[counts.argmax()]
    return max(ground / levels[0], levels[-1] / ground)


@either_screen
@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_sound(visit, name, screen):
    page = visit(name, screen)
    assert overflow(page) <= 1
    unfold(page)
    assert overflow(page) <= 1
    assert page.locator(BAD_MATHS).all_text_contents() == []
    assert RAW_MARKUP.findall(page.evaluate(PROSE)) == []
    assert page.locator(".problematic, .system-message, .output.stderr, .traceback").all_text_contents() == []
    assert [
        text for text in page.locator(".cell_output .output").all_inner_texts() if "np.float64(" in text
    ] == []
    assert page.evaluate("[...document.images].filter(i => !i.naturalWidth).map(i => i.src)") == []


@pytest.mark.parametrize("name", PAGES)
def test_figures_keep_a_light_ground_in_dark_mode(visit, name):
    page = visit(name, scheme="dark")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    unfold(page)
    # Labels are black, so a plot needs a light margin; a transparent one shows the dark page.
    for plot in page.locator(".cell_output img, .explorer").all():
        pixels = np.asarray(Image.open(io.BytesIO(plot.screenshot())).convert("L"))
        assert np.median(pixels[:, 2:6]) > 180, plot.get_attribute("alt")
    for text in page.locator(".cell_output table, .cell_output figcaption, .readout").all()[:6]:
        assert contrast(text) > 4.5, text.inner_text()
    for menu in page.locator(".explorer select").all():
        expect(menu).to_have_css("color", "rgb(0, 0, 0)")


@either_screen
def test_search_leads_to_the_chapter(visit, screen):
    page = visit("book/index", screen)
    page.locator(".search-button__button:visible").last.click()
    page.keyboard.type("tail dependence")
    page.keyboard.press("Enter")
    page.locator("#search-results a[href*='joint-extremes.html']").first.click()
    expect(page.locator("article h1")).to_contain_text("joint extremes")


def test_the_menu_opens_on_a_phone(visit):
    page = visit("book/index", "phone")
    link = page.locator(".bd-docs-nav a[href='joint-extremes.html']")
    expect(link).not_to_be_in_viewport()
    page.locator("button.primary-toggle:visible").click()
    link.click()
    expect(page.locator("article h1")).to_contain_text("joint extremes")


def test_the_menu_folds_away_on_a_desktop(visit):
    page = visit("book/index")
    link = page.locator(".bd-docs-nav a.reference").first
    expect(link).to_be_in_viewport()
    page.locator("button.primary-toggle:visible").click()
    expect(link).not_to_be_in_viewport()


@either_screen
def test_a_solution_is_folded_until_it_is_asked_for(visit, screen):
    solution = visit("book/joint-extremes", screen).locator(".solution").first
    answer = solution.locator("section p").first
    solution.evaluate("node => node.scrollIntoView({block: 'center', behavior: 'instant'})")
    expect(answer).not_to_be_in_viewport()
    solution.locator("button.toggle-button").click()
    expect(answer).to_be_in_viewport()


@either_screen
def test_the_notebook_downloads(visit, screen):
    page = visit("book/joint-extremes", screen)
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download() as download:
        page.locator(".dropdown-download-buttons a[href$='.ipynb']").click()
    assert download.value.suggested_filename == "joint-extremes.ipynb"
    notebook = json.loads(download.value.path().read_text(encoding="utf-8"))
    assert any(cell.get("outputs") for cell in notebook["cells"])


@either_screen
@pytest.mark.parametrize("name", EXPLORERS)
def test_every_control_redraws_its_figure(visit, name, screen):
    page = visit("book/explore", screen)
    panel = page.locator(f"#{name}")
    plots = panel.locator(".bk-Figure").element_handles()
    drawn = (
        "plot => plot.shadowRoot.querySelector('.bk-Canvas').shadowRoot.querySelector('canvas').toDataURL()"
    )
    controls = panel.locator("[role=slider], select").all()
    assert plots and len(controls) >= 2
    for control in controls:
        before, text = (
            [plot.evaluate(drawn) for plot in plots],
            panel.locator(".readout .bk-clearfix").inner_text(),
        )
        control.press("ArrowDown")
        expect(panel.locator(".readout")).not_to_contain_text(text)
        for plot, picture in zip(plots, before, strict=True):
            page.wait_for_function(f"([plot, old]) => ({drawn})(plot) !== old", arg=[plot, picture])


def test_the_figures_give_the_right_numbers_with_no_server(visit):
    page = visit("book/explore", base=f"{HTML.as_uri()}/")
    families, factor, attainable = (page.locator(f"#{name}") for name in EXPLORERS)

    families.locator("select").select_option("Gumbel")
    families.get_by_role("slider").press("ArrowRight")
    expect(families.locator(".readout")).to_contain_text(f"{2 - 2 ** (1 - 0.6):.3f} in the upper")

    # The published factor for three assets with correlation 0.7 and three degrees of freedom.
    expect(factor.locator(".readout")).to_contain_text("7.68: a joint crash comes once in 51.4 years")
    for _ in range(2):
        factor.get_by_role("slider").first.press("ArrowRight")
        factor.get_by_role("slider").last.press("ArrowLeft")
    factor.locator("select").first.select_option("3")
    expect(factor.locator(".readout")).to_contain_text("The factor is 2.39:")

    handle = attainable.get_by_role("slider").last
    handle.hover()
    page.mouse.down()
    page.mouse.move(SCREENS["desktop"]["width"] - 1, handle.bounding_box()["y"], steps=5)
    page.mouse.up()
    low, high = (math.expm1(s) / math.sqrt(math.expm1(1) * math.expm1(9)) for s in (-3, 3))
    expect(attainable.locator(".readout")).to_contain_text(f"from {low:.4f} to {high:.4f}")
