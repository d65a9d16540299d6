import os
import shutil
import sysconfig
import tempfile
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def pytest_addoption(parser):
    parser.addoption(
        "--require-programs", action="store_true", help="fail, not skip, where an outside program is missing"
    )


def pytest_configure(config):
    """One cache of calibrations for the run, in place of the user's. Workers and subprocesses inherit it."""
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory(prefix="rnadp-calibrations-")
        config.add_cleanup(folder.cleanup)
        os.environ["RNADP_CALIBRATIONS"] = folder.name


def pytest_itemcollected(item):
    if {"program", "shared"} & set(getattr(item, "fixturenames", ())):
        item.add_marker("outside")


@pytest.fixture(scope="session")
def shared():
    """The reference data beside the checkout; tests that use it skip where it is absent."""
    if not SHARED_DATA.is_dir():
        pytest.skip("no ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def program(pytestconfig):
    """Find a program among this environment's scripts or on the PATH. Without it, the test skips."""

    give_up = pytest.fail if pytestconfig.getoption("--require-programs") else pytest.skip

    def find(name):
        path = shutil.which(name, path=sysconfig.get_path("scripts")) or shutil.which(name)
        if path is None:
            give_up(f"{name} is not installed")
        if name == "mpiexec" and find_spec("mpi4py") is None:  # a system's launcher, without the mpi extra
            give_up("mpi4py is not installed")
        return path

    return find


@pytest.fixture
def eager_threads(monkeypatch):
    """Give a batch all the threads that it asks for, however little there is to do."""
    monkeypatch.setattr("rnadp.cyk._align.useful_threads", lambda settings, *_: settings.threads)


@pytest.fixture(scope="module")
def browser(program):
    """Headless chromium. Its scope is a module, because playwright holds the event loop while it is open."""
    path = program("chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser):
    """Open an address; the test fails if the page asks for anything from another."""
    context = browser.new_context(viewport={"width": 1366, "height": 900})
    outside = []
    context.set_default_timeout(60_000)

    def block(route):
        outside.append(route.request.url)
        route.abort()

    def open_page(address):
        context.route(lambda url: urlsplit(url)[:2] != urlsplit(address)[:2], block)
        page = context.new_page()
        page.goto(address)
        return page

    yield open_page
    context.close()
    assert outside == []
