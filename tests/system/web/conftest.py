import pytest

from web.client import acweb, web_group


@pytest.fixture
def ac(idle):
    return idle.configure(more=web_group(idle)).start()


@pytest.fixture
def web(ac):
    with acweb(ac) as client:
        yield client
