import pytest

from geoloc import words


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (0, "m", "0 m"),
        (0.25, "m", "0.25 m"),
        (940.4, "m", "940 m"),
        (999.7, "m", "1.00 km"),
        (4214, "m", "4.21 km"),
        (1_393_000, "m", "1,393 km"),
        (1.5, "min", "1 min 30 s"),
        (0.8, "min", "48 s"),
        (3.999, "min", "4 min"),
        (1250.04, "min", "1,250 min"),
    ],
)
def test_trips(value, unit, text):
    assert words.trip(value, unit) == text


def test_a_chosen_reach_is_repeated_as_it_was_given():
    reaches = [words.reach(*given) for given in ((3000, "m"), (1255, "m"), (400, "m"), (1500, "min"))]
    assert reaches == ["3 km", "1.255 km", "400 m", "1,500 min"]


def test_changes_have_a_direction_and_small_times_are_in_seconds():
    changes = [words.shift(*given, "longer", "shorter") for given in ((140, "m"), (-0.5, "min"), (1e-9, "m"))]
    assert changes == ["140 m longer", "30 s shorter", "the same"]


def test_a_share_is_never_rounded_to_all_or_to_none():
    assert list(map(words.percent, (0, 0.00004, 0.06, 0.998, 1))) == [
        "0%",
        "0.004%",
        "6%",
        "over 99%",
        "100%",
    ]


def test_a_stand_in_keeps_its_unit_in_a_heading_and_loses_it_in_a_sentence():
    assert [words.heading(noun) for noun in ("people", "m² of floor area")] == ["People", "m² of floor area"]
    assert [words.subject(noun) for noun in ("people", "m of street")] == ["people", "street"]
    assert words.amount(1, "people") == "1 person"


def test_lists_and_marks():
    assert [words.listing("abcde"[:count], 3) for count in (0, 1, 3, 5)] == [
        "",
        "a",
        "a, b and c",
        "a, b and 3 more",
    ]
    assert [words.letter(index) for index in (0, 25, 26, 702)] == ["A", "Z", "AA", "AAA"]


def test_control_codes_never_reach_a_terminal_or_a_file():
    assert words.printable("a\x1b[2J\nb\u202e\ud800 é") == "a\ufffd[2J b\ufffd\ufffd é"


def test_people_are_whole_and_a_fraction_of_a_second_is_not_spelled_out():
    assert [words.amount(people, "people") for people in (9.7, 0.2, 0)] == [
        "10 people",
        "under 1 person",
        "0 people",
    ]
    assert words.difference(0.083 / 60, "min") == "under 1 s"


@pytest.mark.parametrize(
    ("value", "text"), [(0.61, "0.6"), (0.29, "0.3"), (0.014, "0.015"), (1400, "1500.0")]
)
def test_a_round_figure_is_written_as_one(value, text):
    assert repr(words.round_figure(value)) == text
