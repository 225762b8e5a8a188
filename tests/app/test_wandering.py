"""Seeded random sequences of actions, reloads and restarts, in Chromium.

After each step the screen, the downloads and the copied command agree. Each walk begins by dropping the files
in any order, and ends by passing the study to an empty data folder.
GEOLOC_WANDER=SEEDS,STEPS runs more.
"""

import io
import os
import random
import re
from contextlib import ExitStack

import geopandas
import numpy as np
import pytest

from geoloc.words import trip
from tests.app.serving import Client, Visitor, run_command, running

SEEDS, STEPS = map(int, os.environ.get("GEOLOC_WANDER", "1,10").split(","))
_SITES = """async () => {
    const { sites } = await import("/modules/state.js");
    return sites().map(({ at }) => at);
}"""


class Wanderer:
    """A user who does one thing after another, each by a method of its own."""

    def __init__(self, context, town, scratch, seed, monkeypatch):
        self._town, self._scratch, self._random = town, scratch, random.Random(seed)
        self._apps, self._checked, self._monkeypatch = ExitStack(), None, monkeypatch
        self.tab = Visitor(context, self._start())
        self.tab.page.set_default_timeout(120_000)

    def drop_the_files(self):
        files = sorted(self._town.iterdir())
        self._random.shuffle(files)
        while files:
            count = self._random.randint(1, len(files))
            self.tab.drop(*files[:count])
            del files[:count]
        self.tab.press("people.csv: People", "stations.csv: Sites that are already there")
        self.tab.fill(mode="", column="adults")
        self.tab.press("Show them on the map")

    def pass_on(self):
        """A colleague with an empty data folder sees the same."""
        before, tab = self._screen(), self.tab
        file = self._scratch / f"study-{self._random.random()}.gpkg"
        study = tab.page.url.partition("#")[2]
        file.write_bytes(Client(self._url).download("study", study=study))
        tab.page.goto("about:blank")
        self._apps.close()
        self._monkeypatch.setenv("GEOLOC_DATA", str(file.with_suffix("")))
        tab.visit(self._start())
        tab.drop(file)
        assert self._screen() == before

    def _start(self):
        self._url = self._apps.enter_context(running()).url
        return self._url

    def close(self):
        self._apps.close()

    def _place(self):
        return self._random.uniform(0.25, 0.6), self._random.uniform(0.15, 0.85)

    def _site(self):
        return self._random.randint(1, self.tab.page.locator("#sites li").count())

    def _press_any(self, name):
        """One of the buttons whose names begin so, if any can be pressed."""
        buttons = [each for each in self.tab.page.get_by_role("button", name=name).all() if each.is_enabled()]
        if buttons:
            self._random.choice(buttons).click()
        self.tab.finish()

    def _screen(self):
        """The answer, the question and the options."""
        tab, texts = self.tab, []
        for step, part in (("Options", "#options"), ("Question", "#question"), ("What if?", "#answer")):
            if tab.button(step).is_enabled():
                tab.press(step)
                fields = tab.page.locator(f"{part} :is(input, select)")
                texts += [
                    tab.page.locator(part).text_content(),
                    fields.evaluate_all("all => all.map((each) => [each.value, each.checked])"),
                ]
        return texts

    def edit(self):
        choices = {
            "count": ["", "2", "3"],
            "cost": ["", "time"],
            "direction": ["", "to", "from"],
            "capacity": ["", "700"],
            "close": ["", "1"],
            "existing": ["None", "stations.csv"],
        }
        self.tab.press("Question")
        self.tab.fill(objective=self._random.choice(["median", "center"]))
        name = self._random.choice([name for name in choices if self.tab.has(f"#field-{name}")])
        value = self._random.choice(choices[name])
        if name == "existing":
            self.tab.page.locator("#field-existing").select_option(label=value)
        else:
            self.tab.fill(**{name: value})

    def solve(self):
        self.tab.press("Question", "Find the best")
        if self.tab.has(".error"):
            assert "fault" not in self.tab.text(".error")
        else:
            assert not self.tab.has("#outdated") and re.search("roven|breaks? ", self.tab.text("#verdict"))

    def drag(self):
        self.tab.drag(self._site(), *self._place())

    def pin(self):
        self.tab.field(f"Pin site {self._site()}").click()

    def add(self):
        self.tab.press("Add a site")
        self.tab.page.mouse.click(*self.tab.on_map(*self._place()))
        self.tab.page.keyboard.press("Escape")  # The click may have met another site.

    def remove(self):
        self._press_any("Remove site")

    def draw(self):
        x, y = self._place()
        self.tab.button("Draw: Zone to avoid").click()
        for corner in ((x, y), (x + 0.1, y), (x + 0.1, y + 0.1), (x, y + 0.1)):
            self.tab.page.mouse.click(*self.tab.on_map(*corner))
        self._press_any("Finish")
        self.tab.page.keyboard.press("Escape")

    def keep(self):
        self.tab.press("Keep")

    def open_or_forget(self):
        self.tab.press("Options")
        self._press_any(self._random.choice(["Open Option", "Open Option", "Remove Option"]))

    def undo_or_redo(self):
        self._press_any(self._random.choice(["Undo", "Undo", "Redo"]))

    def travel(self):
        self.tab.press("Streets and people")
        self.tab.fill(mode=self._random.choice(["", "bike"]))
        self.tab.press("Question")

    def reload(self):
        before = self._screen()
        self.tab.reload()
        assert self._screen() == before

    def restart(self):
        before, study = self._screen(), self.tab.page.url.partition("#")[2]
        self.tab.page.goto("about:blank")
        self._apps.close()
        self.tab.visit(f"{self._start()}#{study}")
        assert self._screen() == before

    def choose(self):
        """The name of something that is possible now."""
        tab = self.tab
        actions = ["solve", "solve", "edit", "reload"]
        if tab.button("What if?").is_enabled():
            tab.press("What if?")
            actions = [*actions, "edit", "drag", "drag", "pin", "add", "remove", "draw", "keep", "keep"]
            actions += [
                "open_or_forget",
                "open_or_forget",
                "undo_or_redo",
                "undo_or_redo",
                "restart",
                "travel",
                "pass_on",
            ]
        return self._random.choice(actions)

    def check(self):
        tab = self.tab
        tab.finish()
        assert tab.faults == [] and tab.text("#saving") == "Saved"
        if not tab.button("What if?").is_enabled():
            return
        tab.press("What if?")
        places, value = tab.page.evaluate(_SITES), tab.page.locator("#figures dd").first.inner_text()
        assert tab.page.locator("#sites li").count() == tab.page.locator("#map .pin").count() == len(places)
        if (places, tab.text("#figures")) == self._checked:
            return
        self._checked = places, tab.text("#figures")
        tab.press("Options")
        rows = geopandas.read_file(io.BytesIO(tab.download("GeoJSON").path().read_bytes()))
        exported = rows.get_coordinates().to_numpy()[: len(places), ::-1]
        assert exported == pytest.approx(np.array(places), abs=1e-6)
        if not tab.page.locator("#command").is_visible():
            tab.page.get_by_text("Repeat it in a command").click()
        drawn = tab.has("#drawn-files") and tab.download("Download them").path().read_bytes()
        printed = run_command(tab.text("#command"), [self._town], drawn, self._scratch / "run")
        assert trip(printed["value"], printed["unit"]) == value
        repeated = [[site["lat"], site["lon"]] for site in printed["sites"]]
        assert np.array(repeated) == pytest.approx(np.array(places), abs=1e-6)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_screen_the_downloads_and_the_command_agree(
    context, town, data_folder, tmp_path, monkeypatch, seed
):
    wanderer = Wanderer(context, town, tmp_path, seed, monkeypatch)
    try:
        wanderer.drop_the_files()
        for _ in range(STEPS):
            action = wanderer.choose()
            print(action)
            getattr(wanderer, action)()
            wanderer.check()
        wanderer.pass_on()
    finally:
        wanderer.tab.page.goto("about:blank")
        wanderer.close()
