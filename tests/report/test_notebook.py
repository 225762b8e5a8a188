from dataclasses import replace
from html.parser import HTMLParser

import pytest

import geoloc
from tests.report.town import AWKWARD, QUESTIONS, answer, stripped


class Reading(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(markup)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("kind", QUESTIONS)
def test_every_answer_shows_itself_with_users_text_as_text(kind):
    shown = Reading(replace(answer(kind), warnings=tuple(AWKWARD))._repr_html_())
    assert str(answer(kind)).splitlines()[0].partition(", for ")[0] in shown.text
    assert all(name in shown.text for name in AWKWARD)
    assert shown.tags.isdisjoint({"b", "script"})


def test_it_needs_no_coordinates():
    assert "Proven best" in Reading(geoloc.locate(*stripped())._repr_html_()).text
