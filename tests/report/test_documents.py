"""The page, the PDF and the Word file of one paper."""

import random
import re
import subprocess
from functools import cache

import docx
import numpy as np
import pytest
from matplotlib.image import imread

import geoloc
from geoloc.cli import main
from tests.report.reading import DOCUMENTS, NEEDS_POPPLER, words_in
from tests.report.town import AWKWARD, answer, depots, town

MARKUP = '#panic("x") $a$ *b* _c_ <d> @e // \\ {{ 7*7 }} </w:t> & ]'
ARABIC, HEBREW = "مستشفى", "ירושלים"
NOTES = f"""# Purpose

A **new** depot. <script>alert(1)</script> `{MARKUP}` ![a plan](plan.png)

# Recommendation

3. Build it.
   - Soon.

## Costs

| Item | Cost | Cost |
|---|---|---|
| Land | none | little |
"""
SIZES = {"m": 1, "km": 1000, "ft": 0.3048, "mi": 1609.344}
LENGTH = re.compile(r"([+−]?)([\d,]+\.?(\d*)) (k?m|ft|mi)\b")


@cache
def study(seed=0):
    """Three options beside two existing sites."""
    draw, (network, demand) = random.Random(seed), town()
    questions = [(objective, count) for objective in ("median", "center", "coverage") for count in (1, 2, 3)]
    shared = {"existing": depots(network), "radius": draw.choice([200, 250, 300])}
    chosen = draw.sample(questions, 3)
    return geoloc.Study(
        {
            f"{aim} {count}": geoloc.locate(network, demand, aim, count=count, **shared)
            for aim, count in chosen
        }
    )


def assert_shows(text, value, today):
    """A cell has the length, rounded, and then its change from today."""
    figure, *changes = LENGTH.findall(text)
    for (sign, digits, decimals, unit), expected in zip(
        [figure, *changes], [value, value - today], strict=False
    ):
        shown = float(digits.replace(",", "")) * (-1 if sign == "−" else 1)
        assert shown == pytest.approx(
            expected / SIZES[unit], abs=(1 if sign else 0.51) * 10 ** -len(decimals)
        )
    assert changes or value == pytest.approx(today, rel=0.02)


@NEEDS_POPPLER
@pytest.mark.parametrize(("seed", "units"), [(0, "metric"), (1, "imperial"), (2, "metric")])
def test_every_format_has_the_figures_of_the_json(seed, units, tmp_path, unpainted):
    paper, keys = study(seed).paper(), study(seed).to_dict()["options"]
    for suffix in ("docx", "pdf", "html"):
        paper.save(tmp_path / f"paper.{suffix}", units=units)
    tables = [
        [[cell.text for cell in row.cells] for row in each.rows]
        for each in docx.Document(tmp_path / "paper.docx").tables
    ]
    header, _, *rows = next(table for table in tables if {"Option", "Average trip"} <= set(table[0]))
    for name, result in keys.items():
        cells = dict(zip(header, next(row for row in rows if name in row[0]), strict=True))
        for column, key in (("Average trip", "mean"), ("Longest trip", "max")):
            assert_shows(cells[column], result["distances"][key], result["before"]["distances"][key])
        within = next(text for column, text in cells.items() if column.startswith("People within"))
        assert within.startswith(
            f"{round(result['within_radius']):,} ({round(100 * result['share_within'])}%)"
        )
    figures = {line for table in tables for row in table[1:] for cell in row[1:] for line in cell.split("\n")}
    for suffix in ("pdf", "html"):
        words = "".join(words_in(tmp_path / f"paper.{suffix}").split())
        assert [each for each in figures if "".join(each.split()) not in words] == []


@pytest.mark.parametrize("suffix", DOCUMENTS)
def test_a_study_keeps_the_planners_text_and_it_stays_text(suffix, tmp_path, unpainted):
    (tmp_path / "notes.md").write_text(NOTES, encoding="utf-8-sig")
    options = {MARKUP: answer("existing")}
    geoloc.Study(options, title=AWKWARD[1]).save(
        tmp_path / "s.gpkg", text=tmp_path / "notes.md", author=MARKUP
    )
    (tmp_path / "notes.md").unlink()
    assert main(["report", str(tmp_path / "s.gpkg"), "--out", str(tmp_path / f"paper.{suffix}")]) == 0
    words = words_in(tmp_path / f"paper.{suffix}")
    for text in (
        AWKWARD[1],
        "A new depot.",
        "<script>alert(1)</script>",
        "a plan",
        "Soon.",
        "Land none little",
    ):
        assert text in words
    assert "".join(words.split()).count("".join(MARKUP.split())) >= 3
    assert words.rindex("Purpose") < words.rindex("Recommendation") < words.rindex("For experts")


@pytest.mark.parametrize(
    ("keywords", "remedy"),
    [
        ({"text": "absent.md"}, "Check its name"),
        ({"text": "binary.md"}, "not plain text"),
        ({"text": "."}, "a Markdown file"),
        ({"text": 3}, "a Markdown file"),
        ({"units": "miles"}, '"imperial"'),
        ({"page_size": "A3"}, '"letter"'),
    ],
)
def test_a_slip_is_refused_and_nothing_is_written(keywords, remedy, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "binary.md").write_bytes(bytes(range(1, 9)) * 9)
    with pytest.raises(geoloc.InputError, match=remedy):
        answer("median").save("paper.docx", **keywords)
    assert not (tmp_path / "paper.docx").exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_own_text_is_read_as_notepad_saves_it(encoding, tmp_path):
    words = "The council’s “new” depot by the café costs £2 million."
    (tmp_path / "notes.md").write_bytes(f"# Purpose\r\n\r\n{words}\r\n".encode(encoding))
    answer("median").save(tmp_path / "page.html", text=tmp_path / "notes.md")
    assert words in (tmp_path / "page.html").read_text(encoding="utf-8")


@NEEDS_POPPLER
def test_the_map_of_an_option_stays_before_its_close_up(tmp_path, unpainted):
    network, demand = town()
    geoloc.compare(network, demand, existing=depots(network)).save(pdf := tmp_path / "paper.pdf")
    words = subprocess.check_output(["pdftotext", pdf, "-"], text=True)
    maps = re.findall(r"Figure \d+\. Who gains and who loses with option (\w)", words)
    assert maps
    for mark in maps:
        assert words.index(f"who loses with option {mark}") < words.index(f". Site {mark}:")


def test_word_has_real_headings_captions_and_descriptions(tmp_path, unpainted):
    study().save(tmp_path / "paper.docx", title="Depots", author="Planning", page_size="letter")
    document = docx.Document(tmp_path / "paper.docx")
    styled = [(each.style.name, each.text) for each in document.paragraphs]
    assert styled[0] == ("Title", "Depots") and document.core_properties.author == "Planning"
    assert next(text for style, text in styled if style == "Heading 1").startswith("1. ")
    assert {"Table 1.", "Figure 1."} <= {
        " ".join(text.split()[:2]) for style, text in styled if style == "Caption"
    }
    descriptions = document.element.xpath("//wp:docPr/@descr")
    assert len(descriptions) == len(document.inline_shapes) > 2 and all(descriptions)
    assert document.sections[0].page_width.inches == 8.5


@NEEDS_POPPLER
@pytest.mark.parametrize(("size", "name"), [("a4", "A4"), ("letter", "letter")])
def test_a_pdf_is_tagged_and_fills_its_pages_with_no_fonts_of_the_system(
    size, name, tmp_path, monkeypatch, unpainted
):
    monkeypatch.setattr("geoloc.report.drawing.fonts.system_fonts", list)
    study().save(pdf := tmp_path / "paper.pdf", title=ARABIC, author=HEBREW, page_size=size)
    about = subprocess.check_output(["pdfinfo", pdf], text=True)
    assert re.search(r"Tagged: +yes", about) and f"({name})" in about
    assert b"pdfuaid:part" in pdf.read_bytes()
    words = subprocess.check_output(["pdftotext", "-l", "1", pdf, "-"], text=True)
    assert ARABIC in words and HEBREW in words and "Contents" in words
    subprocess.run(["pdftoppm", "-r", "20", "-png", pdf, tmp_path / "page"], check=True)
    for page in sorted(tmp_path.glob("page-*.png"))[:-1]:
        is_inked = (imread(page)[..., :3] < 0.98).any(axis=(1, 2))
        assert np.diff(np.flatnonzero(is_inked)).max() < len(is_inked) / 3, page.name


@pytest.mark.parametrize("suffix", [*DOCUMENTS, "svg", "gpkg", "geojson", "kml", "csv", "json", "shp"])
def test_every_file_made_from_openstreetmap_names_its_licence(suffix, tmp_path, unpainted):
    extract = '<osm version="0.6"><node id="1" lon="10" lat="50"/><node id="2" lon="10.002" lat="50"/>'
    extract += '<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way></osm>'
    (tmp_path / "town.osm").write_text(extract)
    network = geoloc.read_network(tmp_path / "town.osm")
    result = geoloc.locate(network, geoloc.read_demand(network))
    assert "ODbL" in str(result)
    result.save(path := tmp_path / f"site.{suffix}")
    path = path.with_suffix(".dbf") if suffix == "shp" else path
    text = words_in(path) if suffix in ("pdf", "docx") else path.read_bytes().decode("latin-1")
    assert "ODbL" in text


def test_a_phone_folds_the_sections_that_few_readers_need(visit, unpainted):
    page = visit(study(), width=390).page
    section = page.locator("section.aside").last
    assert not section.locator("dl").first.is_visible()
    section.locator("button.fold").click()
    assert section.locator("dl").first.is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 390
