"""The page in Chromium."""

import re
import shutil
from pathlib import Path

import pytest

from cotaxa.report.charts import DRAWINGS
from cotaxa.report.charts.style import fitted
from report.chromium import find_chromium
from report.folders import HOSTILE, Folder, large, with_taxa

PHONE = {"width": 390, "height": 800}
CLIPPED_LABELS = """() => [...document.querySelectorAll("svg text")].filter((text) => {
    const [box, frame] = [text, text.ownerSVGElement].map((part) => part.getBoundingClientRect());
    return box.left < frame.left - 1 || box.right > frame.right + 1
        || box.top < frame.top - 1 || box.bottom > frame.bottom + 1;
}).map((text) => text.textContent)"""
OVERFLOWING = """(all) => all.filter((node) => node.scrollWidth > node.clientWidth + 1)
    .map((node) => node.closest("[id]")?.id)"""
# A block that must not be broken, and is taller than a page, leaves empty pages around it.
TALLEST_UNBREAKABLE = """() => Math.max(...[...document.querySelectorAll("main :not(svg *)")]
    .filter((node) => getComputedStyle(node).breakInside === "avoid")
    .map((node) => node.getBoundingClientRect().height))"""
SMALLEST_LABEL = """() => Math.min(...[...document.querySelectorAll("svg text")].map((text) =>
    parseFloat(getComputedStyle(text).fontSize) * text.ownerSVGElement.getScreenCTM().a))"""


@pytest.fixture(scope="module")
def browser():
    if not (executable := find_chromium()):
        pytest.skip("needs Chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable).new_context(offline=True)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a folder's page, or a report's file, alone in a folder. All must meet one standard."""
    page, path = browser.new_page(), tmp_path / "sent" / "report.html"
    page.set_viewport_size({"width": 1280, "height": 800})
    path.parent.mkdir()
    complaints, requests = [], set()
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: requests.add(request.url.partition("#")[0]))

    def opened(source, **replaced):
        if isinstance(source, Path):
            shutil.copy(source, path)
        else:
            path.write_text(source.page(tmp_path, **replaced), encoding="utf-8")
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 1280
        ids = page.evaluate("[...document.querySelectorAll('[id]')].map((node) => node.id)")
        assert len(ids) == len(set(ids))
        links = page.evaluate("[...document.links].map((node) => node.getAttribute('href'))")
        targets = {link for link in links if not link.startswith(("data:", "https://doi.org/"))}
        assert {link.partition("?")[0] for link in targets} <= {f"#{name}" for name in ids}
        return page

    yield opened
    page.close()
    assert complaints == []
    assert {url for url in requests if not url.startswith(("data:", "about:"))} == {path.as_uri()}


def names(page, table):
    return page.locator(f"#{table} tbody b").all_text_contents()


def shown(page, table):
    return page.inner_text(f"#{table} .shown")


def top_of(page, selector):
    return page.locator(selector).bounding_box()["y"]


def test_n_is_the_samples_scored(visit):
    folder = Folder().score("consensus", "north", "nitrate", n=7)
    predictions = folder.tables()["predictions"].query("study == 'north' or sample != 's0'")
    page = visit(folder, predictions=predictions)
    sizes = page.locator(".place small").all_text_contents()
    assert [int(text[4:]) for text in sizes] == [12, 12, 7, 12]
    assert "23 samples scored" in page.inner_text(".kicker")


def test_a_tile_leads_to_the_reason_for_its_verdict(visit):
    page = visit(Folder().judge("predicts", "doubtful", "nitrate", "south", reason="Age does it."))
    page.click(".tiles .doubtful a")
    page.wait_for_selector("#verdicts tbody")
    assert page.locator("#verdicts .reason").all_inner_texts() == ["Age does it."]


def test_counts_of_taxa_have_one_definition(visit):
    folder = Folder().select("a", 0.5).select("a", 0.4, response="nitrate")
    folder.select("b", 0.3, frequency=0.1).select("c", 0.2, ["north"], role="specific")
    page = visit(folder.select("d", 0.1, ["north"], role="specific", method="lasso"))
    assert "joint selected 3 taxa, of which 2 are stable" in page.inner_text("#selection")
    page.click("#selection a")
    assert set(names(page, "coefficients")) == {"a", "c"}


def test_coefficients_sort_by_size_whatever_the_sign(visit):
    folder = Folder(("north",)).select("Nitrospira", 0.5).select("Zoogloea", -2)
    page = visit(folder.select("Thauera", 10).select("Gordonia", -0.1))
    assert names(page, "coefficients") == ["Thauera", "Zoogloea", "Nitrospira", "Gordonia"]
    page.click("#coefficients [data-column=coefficient] button")
    assert names(page, "coefficients") == ["Gordonia", "Nitrospira", "Zoogloea", "Thauera"]
    page.select_option("#coefficients [name=sign]", "negative")
    assert page.locator("#coefficients td.effect").all_text_contents() == ["−0.100", "−2.00"]
    page.click("#coefficients [data-column=label] button")
    page.click("#coefficients [data-column=label] button")
    assert names(page, "coefficients") == ["Zoogloea", "Gordonia"]


def test_a_search_puts_the_genus_first_and_says_why_one_is_absent(visit):
    folder = Folder(("north",))
    for label, size in {
        "Alloprevotella": 3,
        "Hallella": 2,
        "Prevotella_9": 1,
        "Prevotella": 0.1,
    }.items():
        folder.keep(label, "north", lineage=f"f__Prevotellaceae;g__{label}")
        folder.select(label, size)
    folder.keep("Parvimonas", "north", "dropped", "too rare (`taxa.min_prevalence`)")
    folder.select("Paraparvimonas", 1).select("Thauera", 1, method="lasso")
    page = visit(folder)

    def search(text):
        page.fill("#coefficients [name=search]", text)
        return names(page, "coefficients"), page.text_content("#coefficients .notice")

    assert search("prevotella") == (
        ["Prevotella", "Prevotella_9", "Alloprevotella", "Hallella"],
        "",
    )
    assert search("Parvimonas") == (
        ["Paraparvimonas"],
        "Parvimonas was filtered out in every study that has it: too rare (taxa.min_prevalence).",
    )
    assert search("idle") == ([], "idle passed the filter, but no sparse model selected it.")
    assert search("Thauera") == ([], "The filters hide 1 row for “Thauera”.")
    assert search(".*") == ([], "No study has “.*” at the level analysed.")


def test_tables_print_a_responses_name_as_written_and_find_it(visit):
    folder = Folder(responses=("N-Acetyl (A)", *"bcdefghi")).score("consensus", r2=0.295004)
    page = visit(folder.associate("Blautia", 0.5).associate("Dorea", 0.5, response="b"))
    assert names(page, "responses")[0] == "N-Acetyl (A)"
    assert page.locator("#responses td.score").first.inner_text().startswith("0.30")
    page.fill("#evidence input", "acetyl")
    assert names(page, "evidence") == ["Blautia"]


def test_the_arrow_tells_the_order_during_a_search(visit):
    folder = Folder(("north",)).select("Streptococcus", 0.1).select("Peptostreptococcus", 0.9)
    page = visit(folder)
    page.fill("#coefficients [name=search]", "Streptococcus")
    arrow = page.locator("#coefficients th:not([aria-sort=none])")
    assert names(page, "coefficients")[0] == "Streptococcus" and arrow.count() == 0
    page.click("#coefficients [data-column=coefficient] button")
    assert names(page, "coefficients") == ["Peptostreptococcus", "Streptococcus"]
    assert arrow.get_attribute("aria-sort") == "descending"


def test_a_search_finds_other_spellings_former_names_and_the_labels_of_figures(visit):
    folder, long = Folder(("north",)), "unclassified Pasteurellaceae"
    folder.keep("Blautia", "north", lineage="d__Bacteria;p__Bacillota;c__;o__;f__;g__Blautia")
    for label in ("Blautia", "Escherichia/Shigella", "Candidatus Solibacter", long):
        folder.select(label, 0.5)
    page = visit(folder)
    for query, label, notice in [
        ("Firmicutes", "Blautia", "The phylum Firmicutes was renamed, and is Bacillota here."),
        ("Escherichia-Shigella", "Escherichia/Shigella", "is written Escherichia/Shigella here."),
        ("Candidatus_Solibacter", "Candidatus Solibacter", "is written Candidatus Solibacter"),
        ("Ca. Solibacter", "Candidatus Solibacter", ""),
        (f"{fitted(long, 50)} · north", long, ""),
        (fitted(long, 80), long, ""),
    ]:
        page.fill("#coefficients [name=search]", query)
        assert names(page, "coefficients") == [label]
        assert notice in page.text_content("#coefficients .notice")


def test_every_firm_taxon_opens_its_forest_plot_and_takes_the_focus_there(visit):
    page = visit(with_taxa(14))
    page.locator("#firm .finding").first.focus()
    page.keyboard.press("Enter")
    assert page.evaluate("document.activeElement.textContent") == "Genus13 and ammonia"
    rows = ["north", "south", "All studies", "Range in a new study"]
    assert page.locator("#forest th").all_text_contents() == rows
    assert page.locator("#forest .score").nth(1).inner_text() == "0.01 (−0.29 to 0.30)"
    page.keyboard.press("Escape")
    assert "Genus13" in page.evaluate("document.activeElement.textContent")
    page.click("#evidence .next")
    page.locator("#evidence .opens-forest").last.click()
    assert page.inner_text("#forest h2") == "Genus0 and ammonia"


def test_controls_and_rows_agree_after_going_back(visit):
    page = visit(with_taxa(40))
    page.fill("#evidence [name=search]", "genus1")
    page.select_option("#evidence [name=sign]", "negative")
    expected = names(page, "evidence")
    assert len(expected) == 6

    def assert_as_left():
        page.wait_for_function("document.querySelector('#evidence input').value === 'genus1'")
        assert page.input_value("#evidence [name=sign]") == "negative"
        assert names(page, "evidence") == expected

    page.click("#firm .more")
    page.wait_for_function("document.querySelector('#evidence input').value === ''")
    page.go_back()
    assert_as_left()
    page.goto("about:blank")
    page.go_back()
    assert_as_left()


def test_n_more_leads_to_the_matching_rows_and_turning_a_page_keeps_the_place(visit):
    folder = with_taxa(30).associate("unsure", 0.9, 0.2).associate("other", 0.9, response="nitrate")
    for index in range(6, 18):
        folder.keep(f"Genus{index}", "south", lineage="f__Longfamilyname;" * 12)
    page = visit(folder)
    assert page.inner_text("#firm .more") == "26\u00a0more"
    page.click("#firm .more")
    page.wait_for_function("scrollY > 0")
    assert shown(page, "evidence") == "Rows 1 to 12 of 30"
    page.click("#firm .more")
    assert 0 <= top_of(page, "#evidence") < 100
    page.keyboard.press("Tab")
    assert page.evaluate("document.activeElement.closest('[id]').id") == "evidence"
    page.locator("#evidence .next").scroll_into_view_if_needed()
    before = top_of(page, "#evidence .next")
    page.click("#evidence .next")
    assert top_of(page, "#evidence .next") == pytest.approx(before, abs=1)
    page.reload()
    assert shown(page, "evidence") == "Rows 13 to 24 of 30"


def test_what_where_left_out_links_to_its_rows(visit):
    folder = Folder()
    folder.sample("north", "theirs", "not selected by `where`", belongs=False)
    folder.sample("north", "blank", "not selected by `where`").sample("north", "thin", "no reads")
    page = visit(folder)
    assert page.locator("#intake tbody tr").first.locator("td").nth(1).inner_text().strip() == "2"
    page.locator(".reasons tr", has_text="not selected").locator("a").click()
    page.wait_for_selector("#dropped-samples tbody code")
    assert names(page, "dropped-samples") == ["blank"]
    assert "`" not in page.inner_text("main")


def test_a_report_sent_alone_still_gives_every_figure_and_its_data(visit, full_report):
    page = visit(full_report.report)
    for name in set(DRAWINGS) - {"class_contrasts"}:
        assert page.locator(f"#figure-{name} a[download]").count() == 4
    for link in page.locator("#figure-forest a[download]").all():
        with page.expect_download() as download:
            link.click()
        original = full_report.figure(*download.value.suggested_filename.split("."))
        assert download.value.path().read_bytes() == original.read_bytes()


def test_names_stay_text_and_labels_stay_inside_their_figures(visit, full_report):
    page = visit(full_report.report)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate(CLIPPED_LABELS) == []
    assert page.evaluate("window.broken") is None
    assert page.locator("b:text-is('x')").count() == 0
    assert page.locator(".place .name").all_text_contents()[:2] == list(HOSTILE[:2])
    assert set(HOSTILE) <= set(page.locator("#cautions dd p").all_text_contents())
    assert "<b>x</b>" in page.locator("#figure-performance text").all_text_contents()
    page.select_option("#coefficients [name=study]", HOSTILE[1])
    assert names(page, "coefficients") == list(HOSTILE)
    page.locator("#firm [data-finding]", has_text="螺旋").click()
    assert page.inner_text("#forest h2").startswith(HOSTILE[4])
    assert page.locator("#forest th").all_text_contents()[:2] == list(HOSTILE[:2])


def test_a_phone_and_a_printer_get_the_whole_page(visit, full_report):
    page = visit(full_report.report)
    page.set_viewport_size(PHONE)
    page.evaluate("document.querySelectorAll('details').forEach((node) => (node.open = true))")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.evaluate(SMALLEST_LABEL) > 9
    assert page.locator("#summary, .data-table .scroll").evaluate_all(OVERFLOWING) == []

    page.locator("#figure-associations .drawing").evaluate("(node) => (node.scrollLeft = 300)")
    pinned, whole = (page.locator("#figure-associations svg").nth(i).bounding_box() for i in (1, 0))
    assert whole["x"] < -200 and pinned["x"] >= 0 and pinned["width"] > 50

    page.set_viewport_size({"width": 688, "height": 1000})  # A4, less its margins
    page.emulate_media(media="print")
    assert page.locator("main, .scroll, .drawing").evaluate_all(OVERFLOWING) == []
    assert page.evaluate(TALLEST_UNBREAKABLE) < 1000
    assert page.is_visible("#coefficients [name=method]")
    assert not page.is_visible("#coefficients [name=study]") and not page.is_visible("nav")


@pytest.mark.parametrize(("studies", "responses"), [(30, 1), (2, 300)])
def test_the_answers_stay_on_the_first_screen(visit, studies, responses):
    page = visit(large(studies, responses))
    answers = page.locator(".answers").bounding_box()
    assert answers["y"] + answers["height"] < 700
    assert page.locator("#summary").bounding_box()["height"] < 1400
    if responses > 1:
        assert (
            page.locator("#responses [data-title='Predicted here?']").all_inner_texts()
            == ["yes"] * 12
        )
        page.fill("#responses [name=search]", "metabolite 300")
        assert names(page, "responses") == ["metabolite 300"]
    else:
        assert len(re.findall("treatment plant", page.inner_text("#tiles"))) == studies
        assert page.locator(".place .name").evaluate_all(OVERFLOWING) == []
