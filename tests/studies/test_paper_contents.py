"""What a paper holds, in which order and in which words."""

import re

import geopandas
import networkx as nx
import pandas as pd
import pytest
import shapely

import geoloc
from geoloc.cli import main
from geoloc.report.blocks import Cautions, Chart, Map, Table
from geoloc.report.documents.answers import document
from geoloc.report.drawing.scene import Dots, Pins, Tint
from geoloc.words import amount, money, naming
from tests.studies.towns import CRS, at, box, halves, sites


def plain(answer):
    return " ".join(str(answer).split())


def sections(paper):
    return {each.name: each for each in document(paper).blocks}


def maps_in(section):
    return [block for block in section.blocks if isinstance(block, Map)]


@pytest.fixture(scope="module")
def old(town):
    return sites(town[0], (0, 0), (5, 1), (1, 4))


@pytest.fixture(scope="module")
def asked(town, old):
    return {"radius": 250, "existing": old, "candidates": sites(town[0], (2, 2), (4, 4), (3, 0), (0, 3))}


@pytest.fixture(scope="module")
def study(town, asked):
    two = geoloc.locate(*town, "coverage", count=2, site_cost=700, **asked)
    return geoloc.Study(
        {
            "Two": two,
            "Move": geoloc.locate(*town, "coverage", close=1, site_cost=500, **asked),
            "Order": two.phases([1, 1]),
        }
    )


def test_the_parts_come_in_a_reader_s_order(study):
    parts = sections(study.paper(by=halves()))
    assert list(parts) == [
        *("finding", "need", "options", "map", "option-A", "option-B", "zones", "gains", "part-1"),
        *("basis", "experts"),
    ]
    assert [name for name, part in parts.items() if part.is_appendix] == ["basis", "experts"]


def test_the_need_has_the_standard_its_share_and_the_worst_served(study, town, old):
    today, paper = geoloc.access(*town, old, radius=250, by=halves()), study.paper(by=halves())
    worst = min(today.zones, key=lambda zone: zone.share_within)
    assert f"{today.within_radius:,.0f} people ({today.share_within:.0%}) are within 250 m of a" in plain(
        paper
    )
    assert f"lowest in {worst.name} ({worst.share_within:.0%})" in plain(paper)
    (drawn,) = maps_in(sections(paper)["need"])
    (tint,) = (layer for layer in drawn.draw().layers if isinstance(layer, Tint))
    assert any(key.label.endswith("to 250 m") for key in tint.keys)


def test_the_chart_sets_each_option_s_gain_against_its_cost(study):
    with naming({"people_noun": "pupils", "currency": "£"}):
        (chart,) = document(study.paper()).each(Chart)
    assert (chart.x.title, chart.y.title) == ("Cost (£)", "Further pupils within 250 m")
    true = [(each.spent, each.value - each.before.value) for each in (study["Two"], study["Move"])]
    assert [line.points[0] for line in chart.lines] == [pytest.approx(point) for point in true]


def test_the_options_maps_have_one_frame_and_each_site_has_a_close_up_and_one_label(study):
    parts = sections(study.paper())
    (first, *close_ups), (second, _) = (maps_in(parts[name]) for name in ("option-A", "option-B"))
    assert (first.draw().bounds() == second.draw().bounds()).all()
    assert [(each.title[:7], each.draw().is_close_up) for each in close_ups] == [
        ("Site A1", True),
        ("Site A2", True),
    ]

    def marks(drawn):
        layers = [layer for layer in drawn.draw().layers if isinstance(layer, Pins)]
        return {(pin.x, pin.y): pin.mark for layer in layers for pin in layer.pins if pin.mark}

    assert marks(maps_in(parts["part-1"])[0]) == marks(first)


def test_under_capacities_each_option_s_map_shows_who_loses(town, old):
    moves = {
        name: geoloc.locate(*town, existing=old, close=1, capacity=700, candidates=sites(town[0], node))
        for name, node in (("North", (4, 4)), ("South", (3, 0)))
    }
    parts = sections(geoloc.Study(moves).paper())
    for mark, result in zip("AB", moves.values(), strict=True):
        (dots,) = (
            each for each in maps_in(parts[f"option-{mark}"])[0].draw().layers if isinstance(each, Dots)
        )
        assert dots.people.sum() == pytest.approx(result.before.people_farther)


def test_identical_plans_are_one_option_with_a_row_each_in_a_spreadsheet(town, asked):
    one, two = (geoloc.locate(*town, count=count, **asked) for count in (1, 2))
    study = geoloc.Study({"Shortest": one, "Two": two, "Again": geoloc.locate(*town, **asked)})
    assert "“Shortest” and “Again” are the same plan" in plain(study)
    assert "Option C" not in plain(study)
    study.save("table.csv")
    assert pd.read_csv("table.csv")["option"].tolist()[1:] == ["A", "B", "A"]
    assert study.to_geodataframe()["option"].tolist() == ["A", "B", "B", "A"]


def test_an_option_beside_another_with_the_same_figure_has_no_page(town, old):
    def given(offset):
        site = town[0].site((4, 4), (4, 5), offset=offset)
        return geoloc.evaluate(*town, [site], "coverage", radius=5000, existing=old, search=False)

    paper = geoloc.Study({"Here": given(10), "There": given(60)}).paper()
    assert "Option B is much the same plan as option A" in plain(paper)
    assert "option-B" not in sections(paper)


def test_scored_sites_keep_their_options_marks_and_a_lone_one_needs_no_table(town, asked):
    lone, pair = (
        geoloc.evaluate(*town, asked["candidates"][part], **asked) for part in (slice(1), slice(1, 3))
    )
    paper = geoloc.Study({"Lone": lone, "Pair": pair}).paper()
    (part,) = (section for name, section in sections(paper).items() if name.startswith("part-"))
    (table,) = (block for block in part.blocks if isinstance(block, Table))
    assert [row.mark for row in table.rows[:3]] == ["Now", "B", "C"]
    assert "the best site" in str(sections(paper)["option-A"].blocks)


def test_a_radius_that_nobody_set_heads_nothing_and_a_comparison_prints_in_brief(town, asked):
    rules = {name: asked[name] for name in ("existing", "candidates")}
    comparison = geoloc.compare(*town, "median,center", **rules)
    assert "eople within" not in plain(comparison) + plain(geoloc.Study({"Both": comparison}))
    assert "Average trip" in plain(comparison) and "The inputs" not in plain(comparison)
    assert "People within 250 m" in plain(geoloc.compare(*town, "median,center", **asked))


def test_the_first_page_has_three_doubts_and_the_appendix_the_others(town, old):
    wet = geoloc.locate(*town, count=2, existing=old, cost="time", blocked=box(-1, -1, 0.5, 0.5))
    first, further = document(geoloc.Study({"Wet": wet, "Dry": geoloc.locate(*town)}).paper()).each(Cautions)
    assert len(first.sentences) == 3 and further.sentences


def test_today_on_blocked_streets_is_called_so(town, asked):
    result = geoloc.locate(*town, blocked=box(1.2, 1.8, 1.8, 2.2), **asked)
    for answer in (result, geoloc.Study({"Wet": result})):
        assert "than today with the streets blocked" in plain(answer)


def test_a_line_s_map_shows_who_is_within_its_radius(town):
    line = geoloc.locate_path(*town, radius=60, max_length=250)
    paper = geoloc.Study({"Bus": line}).paper()
    assert "Average trip to the line" in plain(paper)
    for drawn in (maps_in(sections(paper)["option-A"])[0], document(line).main_map):
        (tint,) = (layer for layer in drawn.draw().layers if isinstance(layer, Tint) and layer.shown)
        assert (tint.keys[-1].label.endswith("to 60 m"), tint.grey) == (True, "over 60 m")


def test_a_phase_s_loss_is_a_share_of_the_gain():
    graph = nx.path_graph(9)
    nx.set_edge_attributes(graph, 100.0, "length")
    network = geoloc.read_network(graph, mode="walk")
    demand = geoloc.read_demand(network, {0: 9000, 5: 20, 6: 50, 7: 50, 8: 10})
    between = [network.site(node, node + 1, offset=50) for node in (5, 6, 7)]
    plan = geoloc.locate(network, demand, "coverage", radius=60, count=2, existing=[0], candidates=between)
    assert "gives up at most 30% of the gain" in plain(plan.phases([1, 1]))  # 70 people, where 100 could be.


def test_plots_are_ranked_by_the_people_exposed_where_the_best_exposes_nobody():
    def layer(shapes, **columns):
        return geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=CRS)

    network = geoloc.read_network(layer([shapely.LineString([at(0, 0), at(90, 0)])]))
    demand = geoloc.read_demand(network, layer(shapely.points([at(30, 4), at(60, 2)]), people=[90, 8]))
    shapes = (
        shapely.box(*at(x - 0.4, 0.1), *at(x + 0.4, size))
        for x, size in ((30, 1), (60, 1), (5, 1), (80, 0.2))
    )
    plots = layer(shapes, name=["Hamlet", "Farm", "Moor", "Verge"])
    ranked = geoloc.suitability(network, demand, "exposure", radius=500, candidates=plots, min_area=5000)
    assert [(row.site.label, round(row.value)) for row in ranked.ranking] == [
        ("Moor", 0),
        ("Farm", 8),
        ("Hamlet", 90),
    ]
    section = sections(geoloc.Study({"Depot": ranked}).paper())["other-sites"]
    allowed, excluded = (block for block in section.blocks if isinstance(block, Table))
    assert [(row.mark, row.place) for row in allowed.rows] == [("A", "Moor"), ("2", "Farm"), ("3", "Hamlet")]
    assert "5,000 m²" in excluded.rows[0].remark


def test_a_plan_of_several_sites_is_cautioned_about_the_rim(town):
    fixed = sites(town[0], (5, 5), (1, 1))
    plan = geoloc.locate(*town, count=3, existing=sites(town[0], (2, 2)), fixed=fixed)
    assert "The map ends close to this plan" in plain(plan)


def test_a_study_keeps_the_user_s_words(study):
    named = geoloc.Study(study)
    named.save("s.gpkg", site_noun="library", people_noun="pupils", currency="£")
    text = plain(geoloc.read_study("s.gpkg"))
    for words in ("2 new libraries, at", "It costs £1,400.", "Pupils within 250 m", "nearer to a library"):
        assert words in text
    assert "pupils" not in plain(study)
    assert geoloc.read_study("s.gpkg").to_dict() == study.to_dict()


def test_the_flags_name_things_over_a_study_s_own_words(town, capsys):
    geoloc.save_prepared(town[1], "town.gpkg")
    adding = "locate town.gpkg --for clinic --site-cost 9 --study s.gpkg --name"
    assert main(f"{adding} One --currency EUR".split()) == 0
    assert "Best clinic for" in capsys.readouterr().out
    assert main(["report", "s.gpkg", "--site-noun", "outpost"]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert re.search("Where to put an outpost .* It costs 9 EUR", text)


@pytest.mark.parametrize("word", [3, "two\nlines", "{figure}"])
def test_a_name_must_be_a_plain_word(study, word):
    with pytest.raises(geoloc.InputError, match=r"`people_noun` is .* Give a plain word"):
        study.save("paper.html", people_noun=word)


def test_named_people_are_whole_and_one_of_them_is_singular():
    with naming({"people_noun": "families", "currency": "R$"}):
        assert [amount(value, "people") for value in (1, 411.7)] == ["1 family", "412 families"]
        assert (amount(2.5, "m of street"), money(1500)) == ("2.5 m of street", "R$1,500")
