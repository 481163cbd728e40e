import html
import re
import shlex
import shutil

import numpy as np
import pytest
import xarray as xr
from aquibank import report, scenarios, sim, studies
from aquibank.cli import app
from aquibank.report import rerun
from aquibank.report import results as reading
from aquibank.report.html import images
from typer.testing import CliRunner

KINDS = ["single", "ensemble", "compare", "yield", "stress", "survival", "agency", "alternatives", "tune", "assess"]
KINDS += ["explore", "outlook"]


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium on the PATH (Debian: apt-get install chromium)")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.mark.parametrize("kind", KINDS)
def test_in_a_browser(kind, pages, results, browser):
    url, tab = pages(kind).path.as_uri(), browser.new_page(viewport={"width": 320, "height": 700})
    events = []
    for event in ("console", "pageerror", "dialog", "requestfailed"):
        tab.on(event, lambda what: events.append(what))
    tab.on("request", lambda request: request.url == url or request.url.startswith("data:") or events.append(request))
    for width in (1200, 320):
        tab.set_viewport_size({"width": width, "height": 700})
        tab.goto(url)
        for fold in tab.locator("h2 input").all() if width == 320 else ():
            fold.check()
        assert tab.evaluate("document.documentElement.scrollWidth") <= width
        assert tab.evaluate(
            "[...document.querySelectorAll('.scroll')].every(box => box.scrollWidth <= box.clientWidth)"
        )
        # A picture that is shrunk by much could not be read.
        scales = tab.evaluate("[...document.images].map(image => image.width / image.naturalWidth)")
        assert scales and all(scale is not None and 0.75 < scale < 1.5 for scale in scales)
    assert tab.locator(".answer p, #answer > ul:not(.small) li").all_inner_texts() == studies.headline(results(kind))
    assert tab.locator("script").count() == 0
    assert events == []
    tab.close()


def test_a_phone_folds_the_detail_away_and_paper_shows_it(pages, browser):
    tab = browser.new_page(viewport={"width": 360, "height": 700})
    tab.goto(pages("stress").path.as_uri())
    detail = tab.locator("#balance table").first
    assert tab.locator("#answer img").first.is_visible() and not detail.is_visible()
    assert tab.evaluate("document.documentElement.scrollHeight") < 3000
    tab.emulate_media(media="print")
    assert detail.is_visible()
    tab.emulate_media(media="screen")
    tab.get_by_text("The water balance", exact=True).click()
    assert detail.is_visible()
    tab.close()


def test_the_sections_come_in_order(pages):
    found = re.findall(r'<section id="(\w+)"', pages("stress").html)
    assert found == [
        "answer",
        "study",
        "system",
        "shortage",
        "drought",
        "storage",
        "supply",
        "causes",
        "years",
        "risk",
        "balance",
        "inputs",
    ]


def test_figures_of_a_case_worked_by_hand(pages):
    words = pages("single").words
    assert "runs from 2001-09 to 2001-10 (2 months). In that time 4 kaf goes unmet, or 20% of demand" in words
    assert "The stores give 8 kaf, and hold 12 kaf at their lowest" in words
    assert "A 20.00 5.00 11.00 1.00 13.00" in words
    assert "Total 52.00 11.00 5.00 2.00 56.00" in words
    assert "Total 60.00 4.00 56.00" in words
    assert "USD" not in words.partition("To run it again")[0]


def test_names_stay_text(pages, results):
    page = pages("ensemble")
    for name in results("ensemble").aquifer.values:
        assert name in page.labels
        assert html.escape(name) in page.words
    assert "<img src=x" not in page.html
    assert "\x07" not in page.html


def test_it_says_what_the_charts_cover(pages):
    assert "cover the first 5 of 20 realizations: the months of the others were not kept" in pages("ensemble").words
    assert "Year (the first 5 of 20 realizations)" in pages("ensemble").labels
    assert "the first" not in " ".join(pages("stress").labels)
    assert "No trajectories were kept" in pages("survival").words


@pytest.fixture
def write_words(write_page, monkeypatch):
    """Every plot is made but none is rendered, which is most of a page's time."""

    def draw(plot, result, size, height=1, key=True, **options):
        getattr(report, plot)(result, **options)
        return images.Chart(size, [""])

    monkeypatch.setattr(images, "draw", draw)
    return lambda result: write_page(result).words


def test_only_a_firm_yield_is_set_by_one_drought(pages, scenario, write_words):
    assert "The critical drought runs from" in pages("yield").words.partition("The worst drought")[2]
    assert "which sets the yield" in write_words(
        studies.firm_yield(scenario(["A"], supply=[9, 3, 9], months=3, ensemble={}))
    )


def test_a_large_file_is_sampled_and_not_loaded(scenario, write_words, tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MOST_NUMBERS", 3 * 48)
    with studies.run(scenario(["A"]), output=tmp_path / "r.nc") as result:
        words = write_words(result)
        assert not result.storage.variable._in_memory
        assert "the first 3 of 20 realizations: a sample of the 20 whose months were kept" in words
        assert f"in realization {result.total_shortage.values.argmax()}." in words


@pytest.mark.parametrize(("supply", "said"), [(12, "nothing is taken"), ([12, 9, 9, 12], "from 2000-11 to 2000-12")])
def test_no_shortage(scenario, write_words, supply, said):
    words = write_words(studies.run(scenario(["A"], supply=supply, months=4, ensemble={})))
    assert "Demand is met in every month" in words and "stranded" not in words
    assert said in words


def test_a_thousand_aquifers_make_a_small_page(scenario, write_words, monkeypatch):
    monkeypatch.setattr(reading, "MOST_STORES", 2)
    words = write_words(studies.run(scenario([f"N{i}" for i in range(1000)], months=2), realizations=2))
    assert "the 2 largest of the 1,000 stores" in words
    assert re.search(r"N998 .* N999 .* The other 998 9,980\.00 .* All stores 10,000\.00", words)
    assert "too long to print" in words


@pytest.mark.parametrize(
    "kind", ["ensemble", "compare", "yield", "stress", "survival", "agency", "tune", "explore", "assess"]
)
def test_the_page_is_enough_to_run_it_again(kind, pages, results, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command, text = (
        html.unescape(re.search(f'id="{name}">([^<]*)', pages(kind).html)[1]) for name in ("command", "scenario")
    )
    (tmp_path / "scenario.yaml").write_text(text, encoding="utf-8")
    assert CliRunner().invoke(app, [*shlex.split(command)[1:], "-o", "again.nc"]).exit_code == 0
    with sim.open_result("again.nc") as again:
        xr.testing.assert_equal(*(one.drop_dims("realization") for one in (again, results(kind))))


def test_what_no_flag_can_say_is_given_as_python(scenario, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = studies.run(scenario(), recharge="max-access-duration", target=3, only=7)
    (tmp_path / "scenario.yaml").write_text(first.attrs["scenario"])
    xr.testing.assert_equal(eval(rerun.command(first).split("\n")[1]), first)
    assert not rerun.needs_code(first)
    assert rerun.needs_code(studies.run(scenario(), withdrawal=lambda request: np.zeros_like(request.limit)))


def test_a_result_cut_short_is_refused_and_the_old_page_stays(results, tmp_path):
    (path := tmp_path / "r.html").write_text("old")
    with pytest.raises(sim.InputError, match="water balance does not close"):
        report.write_html(results("ensemble").isel(time=slice(12, None)), path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_the_first_screen_has_the_worst_shortage_and_a_picture(scenario, write_page, browser):
    supply = [10] * 600 + [1.3] * 16 + [10] * 664
    bank = {"name": "A", "capacity": 1, "max_pumping": 1, "max_recharge": 1}
    page = write_page(studies.run(scenario(aquifers=[bank], supply=supply, months=1280, ensemble={})))
    for size in ((1200, 800), (390, 844)):
        tab = browser.new_page(viewport=dict(zip(("width", "height"), size, strict=True)))
        tab.goto(page.path.as_uri())
        assert "87% of demand for 16 months" in tab.locator(".answer").inner_text()
        picture = tab.locator("#answer img").bounding_box()
        assert picture["y"] + picture["height"] < size[1]
        tab.close()


def test_no_folder_of_the_authors_is_shown(scenario, write_words, tmp_path):
    (record := tmp_path / "private" / "flow.csv").parent.mkdir()
    record.write_text("year,flow (af)\n" + "".join(f"{2001 + i},{90000 + 9000 * (i % 7)}\n" for i in range(8)))
    supply = {"file": record, "years": "water", "pattern": "even"}
    words = write_words(studies.run(scenario(supply=supply, ensemble={"hydrology": "index-sequential"})))
    assert "flow.csv" in words and "private" not in words
    assert "a repeat of 200" in words


def test_a_result_that_another_tool_turned_gives_the_same_page(results, pages, write_page):
    whole = results("agency")
    assert write_page(whole.transpose(*reversed(list(whole.dims)))).html == pages("agency").html


def test_a_page_says_that_traces_from_memory_are_not_in_it(tmp_path):
    scenario = scenarios.load("paper-example-1").replace({"supply": np.ones((120, 3))})
    report.write_html(studies.run(scenario), tmp_path / "page.html")
    assert "traces were held in memory" in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore::aquibank.sim.InputWarning")
def test_a_run_with_no_whole_year_has_a_page_in_each_study(tmp_path):
    short = scenarios.load("agency").replace({"months": 7, "demand.value": "80 kaf/year", "ensemble.realizations": 20})
    wells = short.replace({"name": "Wells", "aquifers.Basin.max_pumping": 3})
    for result in (studies.run(short), studies.compare([short, wells]), studies.tune(short, candidates=10)):
        report.write_html(result, tmp_path / "page.html")
        assert "of years" not in studies.headline(result)[0]
