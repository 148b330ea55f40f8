"""What every test module needs."""

import signal

import pytest


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c():
    """A job that a shell starts in the background ignores the signal, and so do its children."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
