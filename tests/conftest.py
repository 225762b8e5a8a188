import gc
import ipaddress
import os
import signal
import socket
from collections import defaultdict
from pathlib import Path

import pytest

# The workers fill the cores, so threads that wait for linear algebra only take time from them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

FEWEST_SEEDS = 4


def pytest_addoption(parser):
    parser.addoption("--all-seeds", action="store_true", help="run every seed of the seeded tests")


def pytest_collection_modifyitems(config, items):
    """A test with many seeds runs the first half of them, unless more are asked for."""
    if config.getoption("--all-seeds") or os.environ.get("GEOLOC_TEST_SEEDS"):
        return
    seeded = {item: item.callspec.params["seed"] for item in items if "seed" in item.fixturenames}
    seeds = defaultdict(list)
    for item, seed in seeded.items():
        if seed not in seeds[item.function]:
            seeds[item.function].append(seed)
    usual = {test: own[: max(FEWEST_SEEDS, len(own) // 2)] for test, own in seeds.items()}
    items[:] = [item for item in items if item not in seeded or seeded[item] in usual[item.function]]


def pytest_collection_finish():
    """Spare the garbage collector the libraries and the thousands of tests, which stay to the end."""
    gc.freeze()
    gc.set_threshold(20_000, 20, 20)


@pytest.fixture(scope="session")
def data():
    """The folder of real data, which is not part of the repository."""
    folder = os.environ.get("GEOLOC_TEST_DATA")
    if not folder:
        pytest.skip("GEOLOC_TEST_DATA does not name the folder of real data")
    return Path(folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def own_data_folder(tmp_path_factory):
    """The app keeps the tests' studies apart from the user's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GEOLOC_DATA", str(tmp_path_factory.mktemp("data")))
        yield


def is_loopback(host):
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host in (None, "", "localhost")


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """Fail any test that tries to reach, or to look up, another machine."""
    connect, look_up = socket.socket.connect, socket.getaddrinfo

    def guarded_connect(self, address):
        if isinstance(address, tuple) and not is_loopback(address[0]):
            pytest.fail(f"a test tried to reach {address[0]}")
        return connect(self, address)

    def guarded_look_up(host, *args, **kwargs):
        if not is_loopback(host):
            pytest.fail(f"a test tried to look up {host}")
        return look_up(host, *args, **kwargs)

    monkeypatch.setattr(socket.socket, "connect", guarded_connect)
    monkeypatch.setattr(socket, "getaddrinfo", guarded_look_up)


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """A background job starts with SIGINT ignored, and a test that waits for one would never end."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
