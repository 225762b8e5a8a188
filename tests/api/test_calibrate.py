"""A fit finds the profile that made its trips, whatever else the table holds."""

import numpy as np
import pandas as pd
import pytest

import geoloc
from geoloc import InputError
from tests.io.profiles.towns import grid, minutes_between, town

EVEN = {"primary": 0.8, "residential": 0.8}


@pytest.fixture(scope="module")
def streets():
    return grid()


def table_of(network, pairs, minutes):
    ends = [[(site.lon, site.lat) for site in map(network.site, pair)] for pair in pairs]
    columns = ["from_lon", "from_lat", "to_lon", "to_lat"]
    return pd.DataFrame(np.reshape(ends, (-1, 4)), columns=columns).assign(minutes=minutes)


def trips_of(streets, factors=EVEN, count=120, noise=0.0):
    graph, network = streets
    random = np.random.default_rng(1)
    true = minutes_between(graph, factors, junction_delay=4, start_up=1)
    pairs = [tuple(random.choice(len(graph), 2, replace=False).tolist()) for _ in range(count)]
    return table_of(network, pairs, [true[pair] * random.lognormal(0, noise) for pair in pairs])


def test_the_fit_withstands_blanks_and_outliers_and_counts_them(streets):
    trips = trips_of(streets)
    trips.loc[:5, "minutes"] *= 9
    trips.loc[6:7, "minutes"] = np.nan
    trips.loc[8, "to_lat"] = np.nan
    trips.loc[9, "minutes"] = 0
    trips.loc[10, "to_lon"] += 0.5
    trips.loc[11, ["from_lon", "from_lat"]] = 0
    profile = geoloc.calibrate(streets[1], trips)
    found = [profile.speed_factor, profile.junction_delay, profile.signal_delay, profile.start_up]
    assert found == pytest.approx([0.8, 4, 0, 1], rel=0.01)
    assert profile.fit.set_aside == {"blank": 3, "not_positive": 1, "off_the_streets": 2, "outlier": 6}
    assert profile.fit.trips == 108
    assert profile.fit.median_error < 0.002 < 0.3 < profile.fit.error_at_limits
    assert "12 rows: 3 with a blank" in str(profile)


def test_classes_get_their_own_factors_where_they_differ(streets):
    profile = geoloc.calibrate(streets[1], trips_of(streets, {"primary": 0.5, "residential": 1.0}))
    assert profile.speed_factor["primary"] == pytest.approx(0.5, rel=0.02)
    assert profile.speed_factor["residential"] == pytest.approx(1.0, rel=0.02)


def test_the_error_and_the_scatter_are_those_of_the_noise(streets, tmp_path):
    profile = geoloc.calibrate(streets[1], trips_of(streets, count=600, noise=0.2))
    assert profile.speed_factor == pytest.approx(0.8, rel=0.15)
    assert profile.fit.median_error == pytest.approx(0.674 * 0.2, rel=0.15)
    assert np.log(profile.scatter).std() == pytest.approx(0.2, rel=0.1)
    profile.save(tmp_path / "p.toml")
    assert geoloc.Profile.load(tmp_path / "p.toml") == profile
    profile.save(tmp_path / "fit.png")
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    assert sum(len(dots.get_offsets()) for dots in profile.plot().collections) == 600


def test_the_error_is_on_trips_that_were_not_fitted(streets):
    trips = trips_of(streets, count=15, noise=0.2)
    before = geoloc.calibrate(streets[1], trips).fit.times.modelled
    trips.loc[0, "minutes"] *= 1.2
    change = np.abs(geoloc.calibrate(streets[1], trips).fit.times.modelled / before - 1)
    assert change[0] < change.max() / 3


def test_trips_obey_one_way_streets_and_may_end_inside_an_edge():
    places = {0: (0, 0), 1: (1000, 0), 2: (1000, 1000), 3: (0, 1000)}
    graph = town(places, [(node, (node + 1) % 4, {}) for node in places])[0].to_directed()
    graph.remove_edges_from([((node + 1) % 4, node) for node in places])
    network = geoloc.read_network(graph)
    offsets = np.linspace(50, 950, 12)
    ends = [network.site(0, 1, 0, offset) for offset in offsets]
    trips = table_of(network, [(1, 1)] * 12, 2 * (3 + offsets / 1000))
    trips[["to_lon", "to_lat"]] = [(site.lon, site.lat) for site in ends]
    assert geoloc.calibrate(network, trips).speed_factor == pytest.approx(0.5, rel=0.01)
    assert geoloc.calibrate(network, trips, one_way=False).fit.median_error > 0.03


@pytest.mark.parametrize(
    ("names", "spell"),
    [
        ("Origin Lng;Origin Lat;Dest Lng;Dest Lat;Duration (s)", lambda minutes: 60 * minutes),
        ("lon1;lat1;lon2;lat2;osrm_minutes", float),
        ("start_x;start_y;end_x;end_y;travel_time", lambda m: f"{int(m)}:{60 * m % 60:06.3f}"),
    ],
)
def test_other_names_and_units(streets, tmp_path, names, spell):
    trips = trips_of(streets, count=30)
    trips["minutes"] = ["n/a", *map(spell, trips["minutes"][1:])]
    trips.to_csv(tmp_path / "runs.csv", sep=";", header=names.split(";"), index=False)
    profile = geoloc.calibrate(streets[1], tmp_path / "runs.csv")
    assert profile.speed_factor == pytest.approx(0.8, rel=0.01)
    assert profile.fit.set_aside == {"blank": 1}


def test_durations_in_a_data_frame(streets):
    trips = trips_of(streets, count=30)
    trips["duration"] = pd.to_timedelta(trips.pop("minutes").where(trips.index > 0), "min")
    profile = geoloc.calibrate(streets[1], trips)
    assert (profile.speed_factor, profile.fit.warnings) == (pytest.approx(0.8, rel=0.01), ())


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda trips: trips.drop(columns="to_lat"), 'no columns .* "to_lon" and "to_lat"'),
        (lambda trips: trips.drop(columns="minutes"), 'no column "minutes"'),
        (lambda trips: trips.assign(minutes=60 * trips["minutes"]), 'call the column "seconds"'),
        (lambda trips: trips.assign(minutes="3 or 4"), '"3 or 4" in column "minutes"'),
        (lambda trips: trips.assign(to_lat="about 50"), '"about 50" in column "to_lat"'),
        (lambda trips: trips.assign(minutes=np.nan), "0 usable trips, beside 20 with a blank"),
        (lambda trips: trips.rename(columns={"to_lon": "to_lat", "to_lat": "to_lon"}), "swapped"),
    ],
)
def test_a_table_that_cannot_serve_says_why(streets, spoil, message):
    with pytest.raises(InputError, match=message):
        geoloc.calibrate(streets[1], spoil(trips_of(streets, count=20)))
