"""Reports in headless Chromium, with no network."""

import re
import shutil

import pytest

import networks
import optimisers
import simkit
from simkit import Poisson, Tune
from simkit.cli.report.html_page import render
from simkit.cli.report.kinds import page_of
from tests.simkit.results.made import MAKERS, NAMES, QUICK, STORED, chain

LAPTOP = {"width": 1366, "height": 768}
A4_TEXT = {"width": 680, "height": 1000}
QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
QUIET += ["--disable-background-networking", "--disable-component-update"]
OVERFLOWING = """[document.documentElement, ...document.querySelectorAll(".card, .scroll")]
    .filter((each) => each.scrollWidth > each.clientWidth + 1).map((each) => each.innerText)"""

pytestmark = pytest.mark.filterwarnings("ignore::simkit.SimkitWarning")


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        pytest.skip("chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result's report. The test fails if the page complains, asks or fetches anything."""
    context, trouble = browser.new_context(viewport=LAPTOP, offline=True), []
    file = tmp_path / "report.html"

    def on_request(request):
        if request.url != file.as_uri() and not request.url.startswith(("data:", "blob:")):
            trouble.append(request.url)

    def open_report(result):
        file.write_text(render(page_of(result), result), encoding="utf-8")
        tab = context.new_page()
        tab.on("console", lambda said: said.type == "error" and trouble.append(said.text))
        tab.on("pageerror", lambda error: trouble.append(error))
        tab.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        tab.on("request", on_request)
        tab.goto(file.as_uri())
        return tab

    yield open_report
    context.close()
    assert trouble == []


def assert_reads_well(tab, most_pages):
    assert tab.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
    assert not re.search(r"\b(nan|NaN|None|undefined|null)\b", tab.inner_text("main"))
    assert tab.evaluate(OVERFLOWING) == []
    for part in tab.locator(".lead, .card").all():
        box = part.bounding_box()
        assert box["y"] + box["height"] < LAPTOP["height"] / 2
    assert 1 <= len(re.findall(rb"/Type /Page\b", tab.pdf(format="A4"))) <= most_pages
    tab.emulate_media(media="print")
    tab.set_viewport_size(A4_TEXT)
    assert tab.evaluate(OVERFLOWING) == []


def point_to(tab, number):
    tab.locator("#front").scroll_into_view_if_needed()
    box = tab.locator("#front .trace").first.locator(".point").nth(number).bounding_box()
    place = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    tab.mouse.move(*place)
    tab.wait_for_selector(".hovertext")
    return place


MAIN_KINDS = ["optimum", "season_optimum", "plan"]
OTHER_KINDS = [pytest.param(k, marks=pytest.mark.slow) for k in MAKERS if k not in MAIN_KINDS]


@pytest.mark.parametrize("kind", MAIN_KINDS + OTHER_KINDS)
def test_every_kind_reads_well_on_a_laptop_and_on_paper(kind, opened):
    tab = opened(simkit.load_result(STORED / f"{kind}.json"))
    assert tab.evaluate("typeof Plotly") == ("object" if kind == "front" else "undefined")
    assert_reads_well(tab, most_pages=6)


def test_200_nodes_read_well(opened):
    levels = [Tune(0, 40, current=16), Tune(100, 600, current=400), 5000]
    costs = {"holding_cost": [2, 1, 0.5], "shortage_cost": [20, 0, 0]}
    model = networks.distribution(
        branches=[10, 19], demand=Poisson(mean=6), level=levels, lead_time=2, periods=30, **costs
    )
    tab = opened(optimisers.optimise(model, budget=2000, replications=4))
    for title, rows in (("Every setting", 200), ("Every node", 201)):
        section = tab.locator("section", has=tab.get_by_role("heading", name=title))
        assert section.locator("tbody tr").count() == rows
    assert tab.evaluate("document.body.scrollHeight") < 9 * LAPTOP["height"]
    assert_reads_well(tab, most_pages=12)


@pytest.mark.parametrize("objectives", ["operating_cost,fill_rate", "cost,fill_rate,stock"])
def test_a_point_can_be_hovered_clicked_downloaded_and_simulated(objectives, opened, tmp_path):
    front = optimisers.pareto_front(chain(), objectives, points=5, **QUICK)
    tab = opened(front)
    number = int(front.means["fill_rate"].argmin())
    assert tab.input_value("#point") != str(number)
    decisions = front.point(number).decisions

    place = point_to(tab, number)
    hovered = tab.text_content(".hovertext")
    for name in NAMES:
        assert f"{name}: order-up-to level = {decisions[f'{name}.level']}" in hovered
    tab.mouse.click(*place)
    tab.wait_for_function("(number) => point.value == number", arg=number)
    shown = tab.locator("#point-settings td").all_text_contents()
    assert shown[::3] == [f"{name}: order-up-to level" for name in NAMES]
    assert shown[2::3] == list(map(str, decisions.values()))

    with tab.expect_download() as download:
        tab.click("#download")
    file = tmp_path / download.value.suggested_filename
    download.value.save_as(file)
    again = simkit.simulate(networks.load(file), replications=front.replications, seed=front.seed)
    assert list(again.model.nodes) == NAMES
    assert again.metrics["mean"]["cost"] == pytest.approx(front.means["cost"][number])

    assert_reads_well(tab, most_pages=6)
    assert tab.is_visible(".still") and not tab.is_visible("#explorer")
