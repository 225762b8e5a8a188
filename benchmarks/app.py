"""How soon the app follows a dragged site while it saves every change, and whether its memory stays level.

Run it from the source folder: python -m benchmarks.app [CITY]
"""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.common import data_folder, load_city, print_header, print_row, scipy_tree_seconds
from tests.app.serving import Client, Visitor
from tests.report.browsing import launched

# From the pointer's move to the frame after the figures have changed, and to that after the streets have.
_TIMING = """() => {
    const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    const change = (node, what) => new Promise((done) => new MutationObserver((_, watch) => {
        watch.disconnect();
        done();
    }).observe(node, what));
    const moved = new Promise((done) => {
        addEventListener("pointermove", (event) => done(event.timeStamp), { once: true, capture: true });
    });
    const since = async (event) => event.then(frame).then(async () => performance.now() - (await moved));
    const figures = change(document.getElementById("answer"), { characterData: true, subtree: true });
    const canvas = document.querySelector("canvas.streets");
    const streets = figures.then(() => change(canvas, { attributeFilter: ["width"] }));
    const late = new Promise((_, fail) => setTimeout(() => fail(new Error("It did not follow.")), 10000));
    window.timing = Promise.race([Promise.all([since(figures), since(streets)]), late]);
}"""
_DRAGS, _MOVES, _ROUNDS = 3, 5, 10


@contextmanager
def app(city):
    """The address and the process id of `geoloc app` on a city, with a data folder of its own."""
    streets = data_folder() / "prepared" / city / "edges.csv.gz"
    people = streets.with_name("nodes.csv.gz")
    command = [sys.executable, "-m", "geoloc", "app", streets, "--population", people, "--no-browser"]
    with TemporaryDirectory() as folder:
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        with subprocess.Popen(command, env=os.environ | {"GEOLOC_DATA": folder}, **options) as process:
            try:
                yield process.stdout.readline().strip(), process.pid
            finally:
                process.terminate()


def drags(visitor, count):
    """The median milliseconds until the figures follow a site, the streets do, and a drop is saved."""
    page, random, moves, drops = visitor.page, np.random.default_rng(0), [], []
    visitor.ask(count=str(count), time_limit="5")
    for _ in range(_DRAGS):
        visitor.grab(1)
        for place in random.uniform(0.42, 0.58, (_MOVES, 2)):
            page.evaluate(_TIMING)
            page.mouse.move(*visitor.on_map(*place))
            moves.append(page.evaluate("window.timing"))
        start = time.perf_counter()
        page.mouse.up()
        visitor.settle()
        drops.append(1000 * (time.perf_counter() - start))
    return *np.median(moves, axis=0), np.median(drops)


def memory(url, pid):
    """The server's megabytes after each round of 4 solves and 40 drags."""
    client, random = Client(url), np.random.default_rng(0)
    bounds = client.call("study")["scene"]["bounds"]
    for _ in range(_ROUNDS):
        for objective in ("median", "center") * 2:
            shown = client.ask(objective=objective, count=None)["shown"]
            for place in random.uniform(*bounds, (10, 2)):
                client.call("score", answer=shown, sites=[place.tolist()])
        yield int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(pid)])) / 1024


def main(city="rome"):
    tree = 1000 * scipy_tree_seconds(load_city(city)[0])
    with app(city) as (url, pid):
        with launched() as browser:
            visitor = Visitor(browser.new_context(viewport={"width": 1366, "height": 768}), url)
            visitor.finish()
            columns = "Figures follow (ms)", "Streets follow (ms)", "A drop is saved and drawn (ms)"
            print_header("City", "Sites", *columns, "One SciPy tree (ms)")
            for count in (1, 5):
                print_row(city, count, *(f"{ms:.0f}" for ms in (*drags(visitor, count), tree)))
        print()
        print_header("City", *(f"Round {number} (MB)" for number in range(1, _ROUNDS + 1)))
        print_row(city, *(f"{megabytes:.0f}" for megabytes in memory(url, pid)))


if __name__ == "__main__":
    main(*sys.argv[1:])
