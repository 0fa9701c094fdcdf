import pytest

from support.panels import Looker


@pytest.fixture
def look(user):
    return Looker(user)
