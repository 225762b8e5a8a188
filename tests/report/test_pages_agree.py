"""A page never contradicts itself, or its JSON, whatever the question."""

import json
import re
from dataclasses import replace
from functools import cache
from html.parser import HTMLParser
from itertools import product
from xml.etree.ElementTree import TreeBuilder

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import geoloc
from geoloc.report.drawing.scene import SITES, STREET, Tint
from geoloc.report.drawing.scenes import scene

SERVICES = [("median", "center"), ("coverage", "median"), ("centdian", "kolm-pollak")]
NUISANCES = [("anticenter", "exposure")]
QUESTIONS = [
    *product(SERVICES, [False, True], [1, 2], [False, True], ["length", "time", "matrix"], [False, True]),
    *product(NUISANCES, [False, True], [1, 2], [False], ["length", "air", "matrix"], [False, True]),
]
CANDIDATES = [0, 3, 5, 6, 9]
EXISTING = {2: "Engine 8", 8: "Engine 1"}
RADII = {"length": 440, "air": 440, "time": 0.9, "matrix": 5.5}
UNITS = {"m": 1, "km": 1000, "min": 1, "s": 1 / 60, None: 1}
JARGON = r"[λκ`]|--[a-z]|\b(node|edges|Gini|median|centdian|nan|inf)\b|\+0\.0+\b|\d\.\d+ people\b"


class Page(HTMLParser):
    """A page as a tree, with the data that its script draws."""

    def __init__(self, text):
        super().__init__()
        self._tree = TreeBuilder()
        self.feed(text[text.index("<body") : text.rindex("<script>")] + "</body>")
        self.body = self._tree.close()
        self.data = json.loads(re.search(r'geoloc\.draw\("site_map", (.*)\);', text)[1])

    def handle_starttag(self, tag, attrs):
        self._tree.start(tag, dict(attrs))
        if tag in ("img", "input", "br"):
            self._tree.end(tag)

    def handle_endtag(self, tag):
        self._tree.end(tag)

    def handle_data(self, data):
        self._tree.data(data)


def words(element):
    return " ".join("".join(element.itertext()).split())


def assert_shows(text, true, roundings=1):
    """A figure is the true one, rounded at its last digit. A gap may be that of two rounded figures."""
    text = re.sub(
        r"^(\d+) min(?: (\d+) s)?", lambda found: f"{60 * int(found[1]) + int(found[2] or 0)} s", text
    )
    figure, unit = re.match(r"[+−]?([\d,.]+)(?: (km|min|m|s)\b)?", text).groups()
    step = 10.0 ** -len(figure.partition(".")[2]) * UNITS[unit]
    assert float(figure.replace(",", "")) * UNITS[unit] == pytest.approx(
        true, abs=0.501 * roundings * step
    ), text


@cache
def town(metric, groups):
    """Three named streets by four avenues, of uneven lengths and with one-way blocks."""
    rng, graph = np.random.default_rng(4), nx.MultiDiGraph(crs="EPSG:32633")
    for node in range(12):
        people = int(rng.integers(20, 200))
        x, y = 400_000 + 300 * (node % 4), 5_800_000 + 300 * (node // 4)
        graph.add_node(node, x=x, y=y, people=people, old=people // int(rng.integers(2, 6)))
    for u, v in nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 4)).edges:
        street = {
            "length": rng.uniform(300, 450),
            "name": f"Street {u // 4}" if v == u + 1 else f"Avenue {u % 4}",
        }
        graph.add_edges_from([(u, v), (v, u)][: 1 if (u, v) == (5, 6) else 2], **street)
    network = geoloc.read_network(graph)
    homes = pd.DataFrame([{"id": node, **data} for node, data in graph.nodes(data=True)])
    if metric != "matrix":
        return network, geoloc.read_demand(
            network, homes[["id", "people", "old"]], "people", key="id", groups=["old"] if groups else None
        )
    homes["lon"], homes["lat"] = network.to_lonlat(
        network.xy[[network.node_index(node) for node in homes["id"]]]
    ).T
    places = homes.drop(columns=["x", "y"])
    table = pd.DataFrame(nx.floyd_warshall_numpy(graph, range(12), weight="length") / 80)
    matrix = geoloc.read_matrix(table, origins=places, destinations=places)
    return matrix, geoloc.read_demand(matrix, places, "people", groups=["old"] if groups else None)


def ask(objectives, existing, count, capacity, metric, groups):
    network, demand = town(metric, groups)
    keywords = {
        "radius": RADII[metric],
        "count": count,
        "candidates": CANDIDATES,
    }
    if metric in ("time", "air"):
        keywords |= {"cost": metric, "direction": "to" if metric == "time" else "ignore"}
    if metric == "air":
        keywords["inset"] = 0
    if existing:
        keywords["existing"] = [replace(network.site(node), label=name) for node, name in EXISTING.items()]
    if capacity:
        keywords["capacity"] = 1.1 * demand.tally.placed / (count + len(keywords.get("existing", ())))
    return geoloc.compare(network, demand, objectives, **keywords)


def true_figure(column, result, today=False):
    """What a column must hold, from a result's JSON."""
    figures = result["before"] if today else result
    own = figures.get("alone", figures)
    trips = figures["distances"]
    known = {
        "Fairness-weighted": trips["kolm_pollak"],
        "Average trip|Average distance": trips["mean"],
        "Longest trip": trips["max"],
        "Nearest home": own["distances"]["min"],
        "People within .* itself": own["within_radius"],
        "People within": figures["within_radius"],
        "People with no place": figures.get("unserved") or 0,
        "Blend of": (trips["mean"] + trips["max"]) / 2,
        "Average haul": figures.get("haul"),
    }
    if column == "Nearest home in a straight line":
        return figures["nearest_home"]
    return next(value for pattern, value in known.items() if re.match(pattern, column))


def check_table(page, options, obnoxious):
    rows = page.body.findall(".//table[@class='options']/tbody/tr")
    columns = [cell.get("data-name") for cell in rows[0].iter("td")]
    if "before" in options[0]:
        for column, cell in zip(columns, rows.pop(0).iter("td"), strict=True):
            if not re.search("haul|^Nearest home in a straight", column):
                assert_shows(cell.text, true_figure(column, options[0], today=True))
    assert [words(row.find(".//button")) for row in rows] == list("ABCD"[: len(options)])
    for index, column in enumerate(columns):
        cells = [row.findall("td")[index] for row in rows]
        true = [true_figure(column, option) for option in options]
        more = obnoxious != column.startswith("People within") and not re.search("haul|no place", column)
        competing = [value for value, cell in zip(true, cells, strict=True) if cell.find("small").text]
        assert competing or np.ptp(true) < 1e-6 or any(option.get("unserved") for option in options)
        for value, cell in zip(true, cells, strict=True):
            assert_shows(cell.text, value)
            if loss := cell.find("small").text:
                gap = abs(value - (max if more else min)(competing))
                assert (loss == "best of these") == (cell.get("class") == "best") == (gap < 1e-6)
                if " than " in loss:
                    assert true["ABCD".index(loss[-1])] == pytest.approx((max if more else min)(competing))
                    assert_shows(loss, gap, 2)
    return [{column: cell.text for column, cell in zip(columns, row.iter("td"), strict=True)} for row in rows]


def check_own_aims(comparison):
    for index, result in enumerate(comparison.results):
        sign = -1 if result.objective in ("coverage", "anticenter") else 1
        for other, values in zip(comparison.results, comparison.values, strict=True):
            if result.objective == "coverage" or not other.unserved:
                assert sign * (result.value - values[result.objective]) <= 1e-7 * result.value
        assert comparison.values[index][result.objective] == pytest.approx(result.value)


def check_sentences(page, table, options):
    finding = page.body.find(".//section[@id='finding']")
    highlights = finding.findall(".//dl[@class='highlights']/div")
    assert {words(each[0]): each[1].text for each in highlights}.items() <= table[0].items()
    own = words(highlights[0][0])
    assert table[0][own].replace(" (", " people (") in words(finding.find(".//p[@class='finding']"))
    for mark, option in zip("BCD", options[1:], strict=False):
        (sentence,) = (text for text in map(words, finding.iter("li")) if f"Option {mark}" in text)
        if "much the same plan" in sentence:
            continue
        clauses = sentence.partition("Against option A, ")[2].split("; ")
        assert 2 <= len(clauses) <= 5
        if size := re.search(
            r"\d[\d,.]*( (km|min|m|s)\b)?( \d+ s)?(?= (more|fewer|longer|shorter|nearer))", clauses[1]
        ):
            assert_shows(size[0], abs(true_figure(own, option) - true_figure(own, options[0])), 2)


def check_marks(page, comparison, table):
    entries = {entry.get("data-layer"): entry for entry in page.body.find(".//div[@class='atlas']/fieldset")}
    meanings = {}
    for layer, drawn in zip(scene(comparison).layers, page.data["layers"], strict=True):
        entry = entries[drawn["name"]]
        keyed = {
            re.search("--colour: (#\\w+)", each.get("style"))[1] for each in entry.iter() if each.get("style")
        }
        if isinstance(layer, Tint):
            used = {key.colour for *_, key in layer.strokes(scene(comparison).network)}
            if (layer.classes < 0).any() and not layer.halo and comparison.question.meter:
                used.add(STREET)
            assert used <= keyed or layer.note
            assert not used & set(SITES)
            continue
        for colour in {pin["colour"] for pin in drawn.get("pins", ())} | {drawn.get("colour")} - {None}:
            assert colour in keyed
            meaning = "losers" if layer.name.startswith("losers-") else layer.name  # Of any option.
            assert meanings.setdefault(colour, meaning) == meaning
        if layer.name.startswith("site-"):
            row = table["ABCD".index(layer.name[-1])]
            assert all(
                {f"{name}: {text}" for name, text in row.items()} <= set(pin["lines"])
                for pin in drawn["pins"]
            )
        if layer.name == "existing":
            assert [pin["label"] for pin in drawn["pins"]] == [
                site.label for site in comparison.question.existing
            ]


def check_groups(page, options):
    means = page.body.findall(".//section[@id='gains']//table")[1]
    rows = {words(row[0]): row for row in means.iterfind("tbody/tr")}
    true = [option["groups"]["old"] for option in options]
    true = [true[0]["before"], *true] if "before" in true[0] else true
    for cell, group in zip(rows["old"].iter("td"), true, strict=True):
        assert_shows(cell.text, group["distances"]["mean"])


@pytest.mark.parametrize(("objectives", "existing", "count", "capacity", "metric", "groups"), QUESTIONS)
def test_a_report_agrees_with_its_json_and_with_itself(
    tmp_path, monkeypatch, objectives, existing, count, capacity, metric, groups
):
    # Drawing the still pictures would take most of the time.
    monkeypatch.setattr("geoloc.report.pages.page.still", lambda _: {"image": "", "width": 1, "height": 1})
    comparison = ask(objectives, existing, count, capacity, metric, groups)
    comparison.save(tmp_path / "report.html")
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    results = json.loads(json.dumps(comparison.to_dict()))["results"]
    distinct = {}
    for result in (results[index] for index in comparison.order):
        sites = frozenset((site["lon"], site["lat"]) for site in result["sites"])
        distinct.setdefault((sites, round(result["distances"]["mean"], 6)), result)
    options = list(distinct.values())

    table = check_table(page, options, comparison.obnoxious)
    check_own_aims(comparison)
    check_sentences(page, table, options)
    check_marks(page, comparison, table)
    if groups:
        check_groups(page, options)
    plain = [section for section in page.body.iter("section") if section.get("id") != "experts"]
    assert not [text for section in plain for text in section.itertext() if re.search(JARGON, text.strip())]
    assert ("km/h" in words(plain[0])) == (metric == "time")


def check_changes(facts, result):
    """The figures of "Before → after", each today and with the plan."""
    for name, figure in (("average trip", "mean"), ("longest trip", "max")):
        (line,) = (line for line in facts["Before → after"] if line.startswith(name))
        was, now = line.removeprefix(f"{name} ").split(" → ")
        assert_shows(was, result["before"]["distances"][figure])
        assert_shows(now, result["distances"][figure])
    if result["before"]["people_nearer"]:
        assert_shows(facts["Who gains"][0], result["before"]["people_nearer"])


def check_cards(page, result):
    """Each site's people, which for one that closes are those of today."""
    of_closed = iter(result.get("people_per_closed", ()))
    cards = page.body.findall(".//ol[@class='cards']/li")
    for card, people in zip(cards, result["people_per_site"], strict=True):
        figures = {words(each[0]): each[0].tail.strip() for each in card.findall("div/p/span")}
        if figures.get("Status") == "closes":
            assert_shows(figures["Serves today"], next(of_closed))
        else:
            assert_shows(figures["People"], people)
    assert not list(of_closed)


def facts_of(page):
    """The lines of every list of facts, by their label."""
    facts = {}
    for each in (each for listed in page.body.iterfind(".//dl[@class='facts']") for each in listed):
        if each.tag == "dt":
            lines = facts.setdefault(words(each), [])
        else:
            lines.append(words(each))
    return facts


@pytest.mark.parametrize("objective", ["median", "center", "coverage"])
@pytest.mark.parametrize("metric", ["length", "time", "matrix"])
@pytest.mark.parametrize("plan", ["empty town", "one more", "fixed", "move", "capacity"])
def test_the_page_of_one_result_agrees_with_its_json(tmp_path, monkeypatch, objective, metric, plan):
    monkeypatch.setattr("geoloc.report.pages.page.still", lambda _: {"image": "", "width": 1, "height": 1})
    network, demand = town(metric, False)
    existing = [replace(network.site(node), label=name) for node, name in EXISTING.items()]
    keywords = {
        "empty town": {"count": 2},
        "one more": {"existing": existing},
        "fixed": {"existing": existing, "fixed": [network.site(11)], "count": 2},
        "move": {"existing": existing, "close": 1},
        "capacity": {"existing": existing, "capacity": 0.4 * demand.tally.placed},
    }[plan]
    if metric == "time":
        keywords |= {"cost": "time", "direction": "to"}
    answer = geoloc.locate(
        network, demand, objective, radius=RADII[metric], candidates=CANDIDATES, **keywords
    )
    answer.save(tmp_path / "page.html")
    page = Page((tmp_path / "page.html").read_text(encoding="utf-8"))
    result, facts = json.loads(json.dumps(answer.to_dict())), facts_of(page)

    assert_shows(facts["Average trip"][0], result["distances"]["mean"])
    assert_shows(facts["Longest trip"][0], result["distances"]["max"])
    (within,) = (lines[0] for label, lines in facts.items() if label.startswith("Within"))
    assert_shows(within, result["within_radius"])
    assert facts["Proof"][0].startswith("Proven") == result["proven"]
    check_cards(page, result)
    if plan != "empty town":
        check_changes(facts, result)
    if plan == "fixed":
        steps = re.split(" is |today, |decided and ", facts["Result"][0])[1:]
        true = result["before"]["value"], result["fixed_value"], result["value"]
        for step, value in zip(steps, true, strict=True):
            assert_shows(step, value)
