import pytest

from service import Service, journal, systemctl


@pytest.fixture
def ac():
    """The package, installed and serving. Its configuration is put back afterwards."""
    ac = Service().install()
    configuration = ac.conf.read_text()
    yield ac
    print(journal("--lines=25"))
    systemctl("stop", "acd.socket", "acd", status=None)
    systemctl("reset-failed")
    if ac.conf.exists():
        ac.conf.write_text(configuration)
