import re
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

import geoloc
from geoloc.report.drawing.scene import SITES
from tests.report.town import AWKWARD, answer, stripped, town


def texts(drawn, folder):
    drawn.save(folder / "map.svg")
    return [node.text for node in ElementTree.parse(folder / "map.svg").iterfind(".//{*}text") if node.text]


@pytest.mark.parametrize(
    ("kind", "legend"),
    [
        ("along", "People per km"),
        ("zones", "Areas to avoid"),
        ("existing", "Existing sites"),
        ("several", "Site 3"),
        ("tradeoff", "Longest trip (km)"),
        ("report", "within 5% of the best"),
        ("districts", "Districts not solved"),
    ],
)
def test_a_picture_has_its_title_legend_and_scale(kind, legend, tmp_path):
    found = texts(answer(kind), tmp_path)
    assert any(str(answer(kind)).startswith(text) and len(text) > 20 for text in found)
    assert any(legend in text for text in found)
    assert "200 m" in found


def test_a_long_table_is_cut_short_but_never_the_doubt_about_the_answer(tmp_path):
    network, demand = town()
    result = geoloc.locate(network, demand, existing=[network.site(node) for node in network.node_ids[:30]])
    found = texts(replace(result, proven=False, bound=0.0), tmp_path)
    assert any(text.startswith("The page and the summary list the other 2") for text in found)
    assert any(text.startswith("Not proven") for text in found)


def test_names_stay_text_whatever_the_users_own_matplotlib_settings(tmp_path):
    with matplotlib.rc_context({"text.usetex": True, "svg.fonttype": "path"}):
        assert AWKWARD[3] in texts(replace(answer("report"), title=AWKWARD[3]), tmp_path)
        assert matplotlib.rcParams["text.usetex"]


def test_a_png_is_an_a4_sheet_with_the_site_in_the_west(tmp_path):
    geoloc.locate(*stripped("xy")).save(tmp_path / "map.png")
    image = imread(tmp_path / "map.png")[..., :3]
    assert image.shape[:2] == (2338, 1654)
    _, columns = np.nonzero(np.isclose(image[:1400], to_rgb(SITES[0]), atol=0.004).all(axis=2))
    assert len(columns) > 300 and columns.max() < 1654 / 3


def test_letters_that_no_font_has_are_reported(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr("geoloc.report.drawing.fonts.system_fonts", list)
    replace(answer("report"), title="銀座通り").save(tmp_path / "map.pdf")
    assert (tmp_path / "map.pdf").read_bytes().startswith(b"%PDF")
    assert "show as boxes in map.pdf" in caplog.text


def test_a_picture_has_the_users_title_and_names_the_cautions_and_no_tiny_text(tmp_path):
    answer("timed report").save(tmp_path / "map.svg", title="Depots")
    nodes = [node for node in ElementTree.parse(tmp_path / "map.svg").iterfind(".//{*}text") if node.text]
    words = [node.text for node in nodes]
    assert {"Depots", "The old depot"} <= set(words)
    assert any("km/h" in text for text in words)
    assert min(float(re.search(r"([\d.]+)px", node.get("style"))[1]) for node in nodes) >= 7.5
