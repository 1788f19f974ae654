import shutil
import tempfile
from pathlib import Path

import pytest

import postgres
from harness import Ac

# The tests of these files run on both back ends, unless they are marked.
ON_BOTH = {"access", "ssd_update", "roaming", "aka", "store", "keys", "import", "schemes",
           "journal", "sqn", "credential"}


def pytest_configure(config):
    config.addinivalue_line("markers", "sqlite_only: it looks at the store's files")


def pytest_generate_tests(metafunc):
    topic = metafunc.module.__name__.split("test_")[-1]
    if ("idle" in metafunc.fixturenames and topic in ON_BOTH
            and not metafunc.definition.get_closest_marker("sqlite_only")):
        metafunc.parametrize("idle", ["sqlite", "postgres"], indirect=True)


@pytest.fixture(scope="session")
def database_server():
    server = postgres.Server()
    yield server
    server.remove()


@pytest.fixture
def make_ac():
    """Makes ACs, each in a folder whose path is short enough for a socket."""
    made = []

    def make():
        made.append(Ac(Path(tempfile.mkdtemp(prefix="acd-"))))
        return made[-1]

    yield make
    try:
        for ac in made:
            if ac.process:
                ac.stop()
    finally:
        for ac in made:
            if ac.process:
                ac.process.kill()
            shutil.rmtree(ac.folder)


@pytest.fixture
def idle(make_ac, request):
    """An AC that is configured, and not started."""
    if getattr(request, "param", None) == "postgres":
        return make_ac().on_postgres(request.getfixturevalue("database_server"))
    return make_ac()


@pytest.fixture
def ac(idle):
    return idle.start()


@pytest.fixture
def east(ac):
    return ac.vlr("east")


@pytest.fixture
def west(ac):
    return ac.vlr("west")


@pytest.fixture
def phone(ac):
    return ac.phone()
