import pandas as pd
import pytest

from geoloc import Demand, InputError, read_demand, read_network
from geoloc.io.streets.travel_times import edge_minutes

EDGES = "u,v,length,people\n1,2,111.5,3\n2,1,111.5,4\n2,3,0,\n3,3,1200,5\n"
NODES = "id,lon,lat,people\n3,10,50.001,1\n2,10,50.001,2\n1,10,50,4\n4,10,51,8\n"
LISTED = {(1, 2, 0): 111.5, (2, 1, 1): 111.5, (2, 3, 0): 0, (3, 3, 0): 1200}


def listed(network):
    return {network.edge_name(edge): length for edge, length in enumerate(network.length)}


def written(folder, **files):
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    return folder / f"{next(iter(files))}.csv"


def test_a_table_alone_has_no_coordinates(tmp_path):
    network = read_network(written(tmp_path, edges=EDGES))
    assert listed(network) == LISTED
    assert network.xy is None
    assert Demand.from_attributes(network, edges="people").tally.placed == 12


def test_nodes_are_found_beside_it_in_a_sheet_or_where_they_are_named(tmp_path):
    path = written(tmp_path, town_edges=EDGES, town_nodes=NODES, roads=EDGES)
    nodes = tmp_path / "town_nodes.csv"
    with pd.ExcelWriter(tmp_path / "town.xlsx") as book:
        pd.read_csv(nodes).to_excel(book, sheet_name="Nodes", index=False)
        pd.read_csv(path).to_excel(book, sheet_name="Edges", index=False)
    for network in (
        read_network(path),
        read_network(tmp_path),
        read_network(tmp_path / "town.xlsx"),
        read_network(tmp_path / "roads.csv", nodes=nodes),
        read_network(pd.read_csv(path), nodes=pd.read_csv(nodes, index_col="id")),
    ):
        assert listed(network) == LISTED
        assert network.site(2).lat == pytest.approx(50.001)
        tally = Demand.from_attributes(network, nodes="people").tally
        assert (tally.read, tally.placed) == (15, 7)
    assert read_network(path).files == (str(path), str(nodes))


def test_x_and_y_are_a_plain_drawing_until_a_crs_is_named(tmp_path):
    path = written(tmp_path, edges="u,v,length\na,b,100\n", nodes="id,x,y\na,500000,0\nb,500100,0\n")
    assert read_network(path).crs is None
    assert read_network(path).xy.tolist() == [[500000, 0], [500100, 0]]
    assert read_network(path, crs=32633).site("a").lon == pytest.approx(15)


def test_edges_without_lengths_are_measured_between_their_nodes(tmp_path):
    network = read_network(written(tmp_path, edges="u,v\n1,2\n", nodes=NODES))
    assert network.length[0] == pytest.approx(111.229, abs=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "Roads of the town\n\n U ; V ;Length (m)\n1;2;111,5\n2;1;111,5\n2;3;0\n\n3;3;1.200\n",
        "source\ttarget\tlength_km\n1\t2\t0.1115\n2\t1\t0.1115\n2\t3\t0\n3\t3\t1.2\n",
        "from,to,distance\n1.0,2,111.5\n2.0,1,111.5\n2.0,3,0\n3.0,3,1200\n",
    ],
)
def test_other_spellings(tmp_path, text):
    assert listed(read_network(written(tmp_path, edges=text))) == pytest.approx(LISTED)


def test_ids_and_keys_stay_the_callers_own(tmp_path):
    assert listed(read_network(written(tmp_path, edges="u,v,key,length\n007,7,5,1\n"))) == {
        ("007", "7", 5): 1
    }
    assert listed(read_network(pd.DataFrame({"u": ["1"], "v": [(2, 3)], "length": [1]}))) == {
        ("1", (2, 3), 0): 1
    }


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"edges": "a,b,length\n1,2,3\n"}, 'no columns "u" and "v"'),
        ({"edges": "u,v\n1,2\n"}, 'no "length"'),
        ({"edges": "u,v,length\n1,2,3\n2,3,-4\n"}, "row 3: the length .* is negative"),
        ({"edges": "u,v,length\n1,2,\n"}, "row 2: the length .* is empty"),
        ({"edges": "u,v,length\n1,2,3\n2,3,n/a\n"}, 'row 3: "n/a"'),
        ({"edges": "u,v,length\n1,2,3\n1,,3\n"}, 'row 3: column "v" is empty'),
        ({"edges": "u;v;length\n1;2;1.234\n"}, "`decimal"),
        ({"edges": "u,v,length\n1,9,3\n", "nodes": NODES}, 'row 2: node "9" is not in nodes.csv'),
        ({"edges": EDGES, "nodes": NODES + "1,0,0,0\n"}, 'row 6: node "1" is listed twice'),
        ({"edges": EDGES, "nodes": "x,y\n1,2\n"}, "no column of node ids"),
    ],
)
def test_bad_tables(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        read_network(written(tmp_path, **files))


def test_of_repeated_edges_in_an_or_library_file_the_last_counts(tmp_path):
    (tmp_path / "a.txt").write_bytes(b" 3 3 1 \r\n 1 2 5 \r\n 2 3 7 \r\n 2 1 9 \r\n")
    network = read_network(tmp_path / "a.txt")
    assert listed(network) == {(1, 2, 0): 9, (2, 3, 0): 7}
    assert network.node_data["population"].tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 2 1\n1 2 5\n", "2 edges, but has 1"),
        ("3 1 1\n1 4 5\n", "line 2"),
        ("99999999999 1 1\n1 2 5\n", "limit"),
    ],
)
def test_bad_or_library_files(tmp_path, text, message):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        read_network(tmp_path / "a.txt")


@pytest.mark.parametrize(
    ("column", "metres", "is_doubted"),
    [("miles", 3218.688, False), ("KM", 2000, False), ("Length (min)", 2, True), ("cost", 2, True)],
)
def test_the_name_of_the_lengths_gives_their_unit(tmp_path, column, metres, is_doubted):
    network = read_network(written(tmp_path, edges=f"origin,destination,{column}\n1,2,2\n"))
    assert network.length.tolist() == [metres]
    assert bool(network.warnings) == is_doubted


def test_an_id_written_as_a_float_is_the_same_node(tmp_path):
    assert listed(read_network(written(tmp_path, edges="u,v,length\n1,2.0,5\n2,3,6\n"))) == {
        (1, 2, 0): 5,
        (2, 3, 0): 6,
    }


def test_options_for_lines_are_refused(tmp_path):
    with pytest.raises(InputError, match="`tolerance` does not apply"):
        read_network(written(tmp_path, edges=EDGES), tolerance=5)


def test_a_misspelt_column_in_double_quotes_is_not_taken_for_text(tmp_path):
    path = written(tmp_path, edges=EDGES)
    assert len(read_network(path, where="""("people" < 4) OR "people" = 'a"b"'""").u) == 1
    with pytest.raises(InputError, match="no such column: peeple"):
        read_network(path, where='"peeple" IS NOT NULL')


@pytest.mark.parametrize("separator", ";,")
def test_ambiguous_people_on_edges_need_a_decimal_mark(tmp_path, separator):
    text = "u,v,length,population\n1,2,100,1.234\n2,3,50,987\n".replace(",", separator)
    network = read_network(written(tmp_path, edges=text))
    with pytest.raises(InputError, match="`decimal"):
        read_demand(network)
    assert read_demand(network, decimal=",").tally.placed == 2221


def test_a_crs_needs_coordinates(tmp_path):
    with pytest.raises(InputError, match="`crs` does not apply"):
        read_network(written(tmp_path, edges=EDGES), crs=4326)


@pytest.mark.parametrize("closed", [-1, -7, 1000000])
def test_a_cost_closes_a_direction(closed):
    rows = [(1, 2, 5, 5), (2, 3, 6, closed), (3, 4, closed, 7), (4, 1, -1, -1)]
    table = pd.DataFrame(rows, columns=["source", "target", "cost", "reverse_cost"])
    for options in ({}, {"direction_column": "reverse_cost"}):
        network = read_network(table, **options)
        assert (network.length.tolist(), network.direction.tolist()) == ([5, 6, 7], [0, 1, -1])
    assert read_network(table, "walk").length.tolist() == [5, 6, 7]
    overruled = read_network(table.assign(way="B"), direction_column="way")
    assert (overruled.length.tolist(), overruled.direction.tolist()) == ([5, 6, 7], [0, 0, 0])


def test_osm2po_has_kilometres_hours_and_its_nodes_in_each_row(tmp_path):
    text = (
        "id,source,target,km,kmh,cost,reverse_cost,x1,y1,x2,y2\n"
        "1,1,2,1.1,55,0.02,0.02,10,50,10,50.01\n2,2,3,1.1,22,0.05,1000000,10,50.01,10,50.02\n"
    )
    network = read_network(written(tmp_path, roads=text))
    assert (network.length.tolist(), network.direction.tolist()) == ([1100, 1100], [0, 1])
    assert network.site(3).lat == pytest.approx(50.02)
    assert edge_minutes(network, time_column="reverse_cost")[0] == pytest.approx([1.2, 3])


def test_costs_that_differ_by_direction_are_not_lost_in_silence(tmp_path):
    network = read_network(written(tmp_path, roads="source,target,cost,reverse_cost\n1,2,3,4\n"))
    assert '"reverse_cost" differs from "cost"' in network.warnings[0]


def test_dodgr_has_a_row_for_each_direction(tmp_path):
    text = (
        "from_id,from_lon,from_lat,to_id,to_lon,to_lat,d,d_weighted,time\n"
        "a,10,50,b,10,50.001,111,150,12\nb,10,50.001,a,10,50,111,150,24\nb,10,50.001,c,10,50.002,111,150,6\n"
    )
    network = read_network(written(tmp_path, graph=text))
    assert (network.length.tolist(), network.direction.tolist(), network.warnings) == ([111, 111], [0, 1], ())
    assert network.site("c").lat == pytest.approx(50.002)
    assert edge_minutes(network, time_column="time")[0] == pytest.approx([0.3, 0.1])


def test_rows_that_seem_to_be_arcs_are_doubted():
    table = pd.DataFrame({"u": [1, 2, 2, 3, 3], "v": [2, 1, 3, 2, 1], "length": 5})
    assert 'add a column "directed"' in read_network(table).warnings[0]
    assert read_network(table.assign(directed=1)).direction.all()


def test_of_two_columns_of_ids_the_one_that_the_edges_refer_to_counts():
    def first_node_x(ends, **ids):
        edges = pd.DataFrame({ends[0]: [1], ends[1]: [2], "length": 9})
        network = read_network(edges, nodes=pd.DataFrame({**ids, "x": [500, 509], "y": 0}))
        return network.xy[network.node_index(1), 0]

    assert first_node_x(("u", "v"), id=[0, 1], node_no=[2, 1]) == 509
    assert first_node_x(("u", "v"), id=[1, 2], osmid=[1, 2]) == 500
    assert first_node_x(("from_node_id", "to_node_id"), id=[1, 2], node_id=[2, 1]) == 509
    assert first_node_x(("from_id", "to_id"), id=[1, 2], node_id=[2, 1]) == 500
    with pytest.raises(InputError, match='could hold the ids: "id", "node_id"'):
        first_node_x(("u", "v"), id=[1, 2], node_id=[2, 1])


def test_a_second_pair_of_ends_is_said(tmp_path):
    network = read_network(written(tmp_path, edges="u,v,from,to,length\n1,2,7,8,5\n"))
    assert 'and not "from", "to"' in network.warnings[0]


def test_lengths_in_miles_beside_degrees_are_doubted(tmp_path):
    nodes = "node_id,x_coord,y_coord\n1,-71.1,42.3\n2,-71.1,42.31\n"
    network = read_network(written(tmp_path, link="from_node_id,to_node_id,length\n1,2,0.69\n", node=nodes))
    assert "kilometres or miles" in network.warnings[0]


def test_the_condition_that_a_warning_gives_drops_only_the_paths():
    classes = ["Footway", "['path', 'steps']", None, "residential"]
    table = pd.DataFrame({"u": [1, 2, 3, 4], "v": [2, 3, 4, 5], "length": [1, 2, 3, 4], "class": classes})
    (warning,) = read_network(table).warnings
    assert read_network(table, where=warning.split('"')[-2]).length.tolist() == [3, 4]


def test_bad_people_on_an_edge_are_named_by_their_row(tmp_path):
    network = read_network(written(tmp_path, edges="u,v,length,population\n1,2,5,1\n2,3,5,-4\n"))
    with pytest.raises(InputError, match="row 3"):
        read_demand(network)
