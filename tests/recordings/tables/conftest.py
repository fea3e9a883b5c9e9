import time

import pytest


@pytest.fixture
def local_zone(monkeypatch):
    """Sets this computer's zone."""
    if not hasattr(time, "tzset"):
        pytest.skip("the local zone cannot be set on Windows")

    def choose(name):
        monkeypatch.setenv("TZ", name)
        time.tzset()

    yield choose
    monkeypatch.undo()
    time.tzset()
