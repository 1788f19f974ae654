import shutil
import tempfile
from pathlib import Path

import pytest

from harness import Ac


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
def idle(make_ac):
    """An AC that is configured, and not started."""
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
