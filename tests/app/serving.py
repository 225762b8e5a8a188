"""A real server on a thread, and the two ways to use it: by its addresses, and in a browser."""

import io
import json
import re
import secrets
import shlex
import shutil
import threading
import zipfile
from base64 import b64encode
from contextlib import chdir, contextmanager, redirect_stdout
from pathlib import Path
from urllib.parse import urlsplit

import requests

from geoloc.app.server import AppServer
from geoloc.cli import main


@contextmanager
def running():
    """A server on a free port of 127.0.0.1."""
    with AppServer() as server:
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        try:
            Client(server.url)  # It answers once it has started, and has imported all that it needs.
            yield server
        finally:
            server.stop()
            thread.join()


class RefusedError(Exception):
    """An error as the page gets it."""

    def __init__(self, error):
        super().__init__(error["message"])
        self.field = error["field"]


class Client:
    """One page, without a browser."""

    def __init__(self, url):
        self.root, self.session = f"http://{urlsplit(url).netloc}", requests.Session()
        self.session.trust_env = False
        self.session.headers["Authorization"] = f"Bearer {url.partition('token=')[2].partition('#')[0]}"
        self.study = None
        """The id of the study that it last saw."""
        self.session.get(url).raise_for_status()

    def call(self, name, /, **body):
        return self._content(self.session.post(f"{self.root}/api/{name}", json=body))

    def upload(self, name, content, batch="0123abcd"):
        named = {"batch": batch, "name": name}
        return self._content(self.session.put(f"{self.root}/files", params=named, data=content))

    def _content(self, reply):
        if not reply.ok:
            raise RefusedError(reply.json()["error"])
        return reply.json()

    def finish(self, job):
        """The id of what a job makes."""
        while not job["done"]:
            job = self.call("job", job=job["id"])
        if job["error"]:
            raise RefusedError(job["error"])
        return job["outcome"]

    def read(self, **inputs):
        """The town of a new study."""
        self.do("new")
        self._fill_in("inputs", inputs)
        return self.call("study", study=self.do("read")["id"])

    def solve(self, study, objective="median", **question):
        """The answer to a question that has only these fields."""
        emptied = dict.fromkeys(self.do("state", study=study["id"])["question"])
        self.do("edit", question=emptied)
        self._fill_in("question", {"objective": objective, **question})
        return self.call("answer", answer=self.finish(self.call("solve", study=self.study)))

    def _fill_in(self, form, fields):
        """Drop each `Path` on its field, and type the other values."""
        typed = {name: value for name, value in fields.items() if not isinstance(value, Path)}
        for role, path in fields.items():
            if role not in typed:
                self.drop(path, role=role)
        self.do("edit", **{form: typed})

    def do(self, name, /, **body):
        """Act on its study as the page does, wait for any job, and give the state."""
        reply = self.call(name, **{"study": self.study, **body})
        if isinstance(reply, dict) and "done" in reply:
            self.finish(reply)
            reply = self.call("state", study=self.study)
        elif isinstance(reply, list):
            reply = self.call("state", study=self.study)
        self.study = reply["id"]
        return reply

    def drop(self, *paths, folder="", **body):
        batch = secrets.token_hex(8)
        for path in paths:
            self.upload(path.name, path.read_bytes(), batch)
        return self.do("drop", batches={batch: folder}, **body)

    def give(self, **roles):
        """Say what some files are, by their names."""
        files = {file["name"]: file["id"] for file in self.do("state")["files"]}
        return [self.do("file", file=files[name], role=role) for role, name in roles.items()][-1]

    def open_town(self, town):
        """A new study of the town and its stations, by car."""
        self.do("new")
        self.drop(*town.iterdir())
        self.give(population="people.csv", existing="stations.csv")
        self.do("edit", inputs={"mode": "drive", "column": "adults", "groups": ["over_65"]})
        return self.do("read")

    def ask(self, **question):
        self.do("edit", question=question)
        return self.do("solve")

    def shown(self):
        """The answer on the map."""
        return self.call("answer", answer=self.do("state")["shown"])

    def download(self, kind, **body):
        key = self.finish(self.call("export", format=kind, **{"study": self.study, **body}))
        return self.session.get(f"{self.root}/downloads/{key}").content


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def run_command(command, folders, drawn, where):
    """What a copied command prints as JSON, in a folder with the files of some others and a zip's."""
    where.mkdir(exist_ok=True)
    for file in [file for folder in folders for file in folder.iterdir() if file.is_file()]:
        shutil.copy(file, where)
    if drawn:
        zipfile.ZipFile(io.BytesIO(drawn)).extractall(where)
    words, printed = shlex.split(command)[1:], io.StringIO()
    with chdir(where), redirect_stdout(printed):
        assert main([*words[: words.index("--map")], "--json"]) == 0
    answer = json.loads(printed.getvalue())
    return answer | answer["scores"][0] if words[0] == "evaluate" else answer


def repeated(client, folders, where):
    """The same for the answer on the map of a client's study."""
    shown = client.do("state")["shown"]
    command = client.call("recipe", answer=shown)["command"]
    return run_command(command, folders, client.download("drawn", answer=shown), where)


_DROP = """async (files) => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of files) {
        dataTransfer.items.add(new File([Uint8Array.from(atob(text), (each) => each.charCodeAt(0))], name));
    }
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
_SETTLED = '#app[aria-busy="false"]'


class Visitor:
    """A tab, used by its labels. It notes errors in the page, and requests to anywhere but the server."""

    def __init__(self, context, url):
        self.page = page = context.new_page()
        self.faults = []
        page.set_default_timeout(240_000)  # The first search may have to compile the solver.
        page.on("pageerror", lambda error: self.faults.append(error.stack or str(error)))
        page.on("console", self._note)
        page.on("request", self._watch)
        self.visit(url)

    def visit(self, url):
        self._root = f"http://{urlsplit(url).netloc}/"
        self.page.goto(url)
        self.settle()

    def reload(self):
        self.page.reload()
        self.settle()

    def _watch(self, sent):
        if not sent.url.startswith((self._root, f"blob:{self._root}", "data:", "about:")):
            self.faults.append(sent.url)

    def _note(self, note):
        if note.type == "error" and not re.search("status of 40[049]", note.text):
            self.faults.append(note.text)

    def settle(self):
        """Wait until the page shows all that the server has made of the last action."""
        self.page.locator(_SETTLED).wait_for()

    def finish(self):
        """The same, and for any reading or searching to end."""
        self.page.locator(f"{_SETTLED}:not(:has(#progress))").wait_for()

    def button(self, name):
        return self.page.get_by_role("button", name=re.compile(rf"^(\d )?{re.escape(name)}$"))

    def press(self, *names):
        for name in names:
            self.button(name).click()
            self.finish()

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def choose(self, label):
        self.field(label).check()
        self.settle()

    def fill(self, **values):
        """Fill in fields by their names, and open the sections that hide them."""
        for name, value in values.items():
            field = self.page.locator(f"#field-{name}")
            if not field.is_visible():
                self.page.locator(f"details:has(#field-{name}) > summary").click()
            if field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(value)
            else:
                field.fill(value)
            self.settle()

    def text(self, selector):
        return self.page.locator(selector).inner_text()

    def has(self, selector):
        return self.page.locator(selector).count() > 0

    def chosen(self, label):
        """The entry that a list shows."""
        return self.field(label).evaluate("list => list.selectedOptions[0].text")

    def drop(self, *paths):
        """Drop files on the page."""
        self.page.evaluate(_DROP, [[path.name, b64encode(path.read_bytes()).decode()] for path in paths])
        self.settle()

    def download(self, button):
        with self.page.expect_download() as download:
            self.button(button).click()
        self.settle()
        return download.value

    def ask(self, task="Add sites", button="Find the best", **fields):
        self.press("Question")
        self.choose(task)
        self.fill(**fields)
        self.press(button)

    def on_map(self, across, down):
        """The place in the window that lies at these shares of the map."""
        box = self.page.locator("#map").bounding_box()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def tip(self, mark):
        self.wait_for_layout()
        box = self.page.locator(f"#site-{mark}").bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"]

    def wait_for_layout(self):
        """The map frames itself again a moment after its size has changed."""
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def grab(self, mark):
        self.wait_for_layout()
        box = self.page.locator(f"#site-{mark} .mark").bounding_box()
        self.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        self.page.mouse.down()

    def drag(self, mark, across, down):
        x, y = self.on_map(across, down)
        self.grab(mark)
        self.page.mouse.move(x, y - 20, steps=2)
        self.page.mouse.up()
        self.settle()

    def draw(self, button, *shares):
        self.button(button).click()
        for share in shares:
            self.page.mouse.click(*self.on_map(*share))
        self.button("Finish").click()
        self.settle()
