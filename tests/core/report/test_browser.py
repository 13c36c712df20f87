"""The pages in a real Chromium."""

import shutil
from contextlib import contextmanager

import pytest

import caos_core as caos
from caos_core.report import write_report
from tests.core.report.pages import HOSTILE, hostile_network, search
from tests.core.toys import Recording, scripted

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@contextmanager
def opened(browser, path, width=1280):
    """The page with its charts drawn. It must complain of nothing and fetch nothing."""
    tab = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
    tab.set_default_timeout(10_000)
    complaints, requests = [], []
    for event in ("console", "pageerror", "dialog"):
        tab.on(event, lambda complaint: complaints.append(str(complaint)))
    tab.on("request", lambda request: requests.append(request.url))
    tab.goto(path.as_uri())
    assert tab.locator(".chart").count()
    for chart in tab.locator(".chart").all():
        chart.locator(".subplot .point, .subplot .js-line").first.wait_for(state="attached")
        assert chart.locator(".main-svg").first.bounding_box()["width"] > 250
    assert tab.evaluate("document.documentElement.scrollWidth") <= width
    yield tab
    assert complaints == []
    assert requests == [path.as_uri()]
    tab.close()


def test_hostile_names_stay_text(browser, tmp_path):
    hostile_network(tmp_path)
    with opened(browser, write_report(tmp_path)) as tab:
        legend = tab.locator('.chart[aria-label="Chart: Lots"] .legendtext')
        assert legend.all_text_contents() == HOSTILE
        assert set(HOSTILE) <= set(tab.locator("td").all_text_contents())
        assert f"Stock over time at {HOSTILE[0]}" in tab.locator("h3").all_text_contents()
        assert tab.locator("main img, main i, svg a, .modebar-btn").count() == 0


def test_hostile_names_stay_text_on_axes_and_under_the_pointer(browser, tmp_path):
    metric = "<b>%{x}</b> & $y$"
    domain = [caos.Choice("kind", tuple(HOSTILE))]
    model = caos.FunctionModel(lambda p: HOSTILE.index(p["kind"]), domain, minimise=metric)
    optimiser = scripted([{"kind": name} for name in HOSTILE])
    optimiser.name = HOSTILE[2]
    caos.run(model, optimiser, out=tmp_path)
    with opened(browser, write_report(tmp_path)) as tab:
        profile, history = tab.locator(".chart").all()
        assert sorted(profile.locator(".xtick text").all_text_contents()) == sorted(HOSTILE)
        assert profile.locator(".ytitle").text_content() == metric
        history.locator(".subplot .point").nth(3).hover(force=True)
        assert history.locator(".hovertext .name").text_content() == HOSTILE[2]
        assert tab.locator("svg a").count() == 0


def test_a_front_fits_a_phone(browser, tmp_path):
    search(tmp_path, optimiser="nsga2", minimise=["total_cost", "stock"])
    with opened(browser, write_report(tmp_path), width=380) as tab:
        drawn = tab.locator(".chart").first.locator(".subplot .trace").first.locator(".point")
        assert drawn.count() == len(caos.RunFolder(tmp_path).result().front)


def test_an_unfinished_run_shows_its_caution_at_once(browser, tmp_path):
    with pytest.raises(caos.Interrupted):
        caos.run(Recording(interrupt_at=150), "tabu", out=tmp_path)
    with opened(browser, write_report(tmp_path)) as tab:
        assert tab.get_by_text("Not validated").bounding_box()["y"] < 200


def test_bands_are_drawn(browser, tmp_path):
    for optimiser in ("ga", "random"):
        for seed in range(3):
            search(tmp_path / f"{optimiser}{seed}", optimiser=optimiser, seed=seed)
    with opened(browser, write_report(tmp_path)) as tab:
        assert tab.locator(".subplot .js-fill").count() == 2
        assert tab.locator(".legendtext").all_text_contents() == ["ga", "random"]


def test_print_shows_whole_tables_and_charts(browser, tmp_path):
    search(tmp_path, {"names": [f"shop{i}" for i in range(60)]}, budget=60)
    hidden = "box => box.scrollHeight - box.clientHeight"
    with opened(browser, write_report(tmp_path)) as tab:
        assert tab.locator(".long .scroll").evaluate(hidden) > 0
        tab.emulate_media(media="print")
        assert tab.locator(".long .scroll").evaluate(hidden) == 0
        a4_within_margins = (210 - 2 * 16) / 25.4 * 96
        assert tab.locator("main").bounding_box()["width"] <= a4_within_margins
