import itertools
import math
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

import geoloc
from geoloc.model.demand import Tally
from geoloc.report.drawing.scene import STREET
from geoloc.report.text.addresses import named
from geoloc.words import percent, trip
from tests.report.browsing import Tab
from tests.report.town import AWKWARD, answer, block, place, town


def test_it_opens_with_the_finding_and_keeps_the_jargon_for_experts(visit):
    report, page = answer("report"), visit(answer("report")).page
    assert page.title() == page.locator("h1").inner_text() == AWKWARD[2]
    finding = page.locator("#finding").inner_text()
    assert "For the shortest average trip, the best choice is a new site at" in finding
    assert report.results[0].sites[0].street in finding
    assert f"The average trip is then {report.results[0].value:.0f} m. It is proven" in finding
    assert "median" not in finding + page.locator("table.options").inner_text()
    assert "median" in page.locator("#experts").inner_text()


def test_the_table_gives_each_site_and_what_it_gives_up(visit):
    report, page = answer("report"), visit(answer("report")).page
    rows = page.locator(".options tbody tr")
    assert len("; ".join(rows.locator("strong").all_inner_texts()).split("; ")) == len(report.results)
    assert rows.count() == len({(result.sites, result.pieces) for result in report.results})
    median, center = (result.distances for result in report.results[:2])
    cells = [cell.splitlines() for cell in rows.nth(1).locator("td").all_inner_texts()]
    assert cells[0] == [f"{center.mean:.0f} m", f"{center.mean - median.mean:.0f} m longer than A"]
    assert cells[1] == [f"{center.max / 1000:.2f} km", "best of these"]
    assert [cell[0] for cell in cells[2:4]] == [
        f"{report.results[1].within_radius:,.0f} ({percent(report.results[1].share_within)})",
        f"{center.std:.0f} m",
    ]


def test_it_ends_with_the_inputs_the_proofs_and_the_command(visit):
    network, demand = town()
    tally = Tally(2 * demand.tally.placed, demand.tally.placed, {"too_far": demand.tally.placed})
    demand = replace(
        demand, tally=tally, source="<people>.csv", credits=("© The <Census>",), warnings=("A & B",)
    )
    command = "geoloc compare '{{a}}.pbf' \\\n  --report <r>.html"
    page = visit(replace(geoloc.compare(network, demand, "median,center"), command=command)).page
    basis = " ".join(page.locator("#basis, #experts").all_inner_texts())
    for told in ("<people>.csv", "(50%) too far from any street", "A and B\nProven best", "two-way", "A & B"):
        assert told in basis
    assert "© The <Census>." in page.locator(".credit").inner_text()
    assert "Not everyone is counted" in page.locator("#finding").inner_text()
    assert page.locator("pre").inner_text() == command


def test_every_pin_stands_on_its_site_and_none_hides_another(visit):
    report, opened = answer("report"), visit(answer("report"))
    heads = []
    median, center, centdian, *others = report.results
    assert centdian.sites == center.sites  # They share a pin, and the next takes the next letter.
    for mark, result in zip("ABCD", (median, center, *others), strict=False):
        spot = opened.pixel(result.sites[0].lon, result.sites[0].lat)
        assert opened.foot(mark) == pytest.approx(spot, abs=1.5)
        box = opened.marker(mark).locator(".mark").bounding_box()
        heads.append((box["x"] + box["width"] / 2, box["y"] + box["height"] / 2))
    assert min(itertools.starmap(math.dist, itertools.combinations(heads, 2))) > 25


def test_every_street_is_coloured_by_its_suitability_and_a_click_tells_of_that_place(visit):
    opened = visit(answer("report"))
    colours = [opened.colour(*block(row, column)) for row, column in ((0, 5), (0, 3), (4, 0))]
    assert STREET not in colours and len(set(colours)) > 1
    trips = geoloc.access(*town(), [town()[0].site(5, 6, offset=70)]).distances
    told = dict(line.split(": ") for line in opened.click(*place(0, 5.5))[2:5])
    assert float(told["Average trip"].removesuffix(" m")) == pytest.approx(trips.mean, abs=4)
    opened.page.get_by_label("How much worse").uncheck()
    assert opened.colour(*block(0, 5)) == STREET


def test_only_one_colouring_of_the_streets_shows_at_a_time(visit):
    page = visit(answer("timed report")).page
    page.get_by_label("People per km").check()
    assert not page.get_by_label("With option A: how the trip").is_checked()
    assert page.locator('input[name="near-best"]').is_checked()


@pytest.mark.parametrize("kind", ["report", "tradeoff"])
def test_the_slider_moves_the_site_by_keyboard(visit, kind):
    steps, opened = answer("tradeoff").steps, visit(answer(kind))
    slider = opened.page.get_by_role("slider")
    assert len(steps) > 2
    for keys, weight in ((["End"], 1), (["Home"], 0), (["PageUp", "PageUp", "ArrowRight"], 0.21)):
        for key in keys:
            slider.press(key)
        index = min(sum(step.lambda_to <= weight for step in steps), len(steps) - 1)
        spot = opened.pixel(steps[index].site.lon, steps[index].site.lat)
        assert opened.foot("ring") == pytest.approx(spot, abs=1.5)
        assert slider.get_attribute("aria-valuetext").startswith(f"{weight:.0%}: site {index + 1}, ")
        assert named(town()[0], steps[index].site) in opened.page.locator(".chosen").inner_text()


def test_the_buttons_reach_every_step_however_narrow(visit):
    page, count = visit(answer("report")).page, len(answer("tradeoff").steps)
    for number in range(2, count + 1):
        page.get_by_label("Next site").click()
        assert f"Site {number} of {count}" in page.locator(".stepper").inner_text()
    assert page.get_by_label("Next site").get_attribute("aria-disabled") == "true"


def test_the_obnoxious_variant_speaks_of_homes_and_of_straight_lines(visit):
    by_street = geoloc.compare(*town(), ["anticenter", "antimedian", "anticentdian"], cost="length")
    text = visit(by_street).page.locator("main").inner_text()
    for told in ("away from", "Nearest home by street", "in a straight line", "Smell and noise"):
        assert told in text
    assert "Average trip" not in text


def test_the_obnoxious_report_leads_by_air_and_slides_along_the_haul(visit):
    report = answer("obnoxious report")
    page, steps = visit(report).page, report.haul_curve.steps
    assert "nearest home in a straight line" in page.locator(".finding").inner_text()
    assert not page.locator(".options tr", has_text="by street").locator(".best").count()
    assert "λ" not in page.locator(".trade").inner_text()
    page.locator("[data-part=slider]").fill("1")
    assert f"Site {len(steps)} of {len(steps)}" in page.locator(".stepper").inner_text()
    assert page.locator("[data-part=weight]").inner_text() == trip(steps[-1].haul)


def test_a_report_in_minutes_has_no_metres_in_its_table_and_shows_today(visit):
    report, page = answer("timed report"), visit(answer("timed report")).page
    assert not re.search(r"\d k?m\b", " ".join(page.locator(".options td, .highlights").all_inner_texts()))
    assert trip(report.results[0].before.distances.mean, "min") in page.locator("tr.today").inner_text()
    assert "Today: the trip to the nearest site" in page.locator("#need").text_content()


def test_print_has_the_whole_map_and_a_table_in_place_of_the_slider(visit):
    opened = visit(answer("report"))
    opened.drag(300, 0)
    opened.page.emulate_media(media="print")
    opened.page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert opened.page.locator("table.steps").is_visible()
    assert not opened.page.locator("#weight").is_visible()
    assert opened.on_map("map.getBounds().contains(given)", [place(0, 0)[::-1], place(4, 12)[::-1]])
    assert opened.page.evaluate("document.body.scrollWidth") < 700


def test_a_viewer_without_scripts_still_gets_the_map_the_tables_and_the_charts(browser, tmp_path):
    answer("report").save(tmp_path / "report.html")
    page = Tab(browser, java_script_enabled=False).open(tmp_path / "report.html").page
    assert page.locator(".canvas svg.still").bounding_box()["height"] > 300
    assert page.locator("table.options").is_visible()
    assert page.locator("svg.chart:visible").count() == 1


@pytest.mark.parametrize("kind", ["existing", "tradeoff", "districts"])
def test_a_map_without_scripts_is_a_picture_with_its_pins_and_its_key(browser, tmp_path, kind):
    answer(kind).explore().save(tmp_path / "map.html")
    page = Tab(browser, java_script_enabled=False).open(tmp_path / "map.html").page
    image, pin = (page.locator(part).first.bounding_box() for part in ("svg.still", ".still [r='11']"))
    assert image["height"] > 300
    assert image["x"] < pin["x"] < image["x"] + image["width"]
    assert page.locator(".legend .pin").is_visible()


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="reading a PDF needs poppler-utils")
@pytest.mark.parametrize("paper", ["Letter", "A4"])
@pytest.mark.parametrize("kind", ["report", "timed report"])
def test_no_printed_page_ends_with_a_heading_or_holds_only_the_footer(visit, tmp_path, kind, paper):
    page = visit(answer(kind)).page
    headings = {text.strip() for text in page.locator("h2, :not(.small) > h3").all_inner_texts()}
    page.emulate_media(media="print")
    page.pdf(path=tmp_path / "paper.pdf", format=paper)
    text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "paper.pdf", "-"], text=True)
    sheets = [[line.strip() for line in sheet.strip().splitlines()] for sheet in text.split("\f")[:-1]]
    assert len(sheets) > 2
    assert all(len(lines) > 3 and lines[-1] not in headings for lines in sheets)


def test_real_reports_stay_small_enough_to_mail(data, tmp_path):
    network = geoloc.read_network(data / "porto_alegre" / "poa_osm.pbf")
    demand = geoloc.read_demand(network, data / "porto_alegre" / "poa_hexgrid.csv", "population")
    geoloc.compare(network, demand).save(tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size < 2_000_000
    assert "© OpenStreetMap contributors" in (tmp_path / "report.html").read_text(encoding="utf-8")
