import signal

import pytest

from polycert.inequality.written_squares import WrittenSquares

# A shell starts a background job with SIGINT ignored, and every child would inherit that. Tests of Ctrl-C
# need their children to get it as they would from a terminal.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def as_if_expanded(monkeypatch):
    """For tests of the search, whose goals are easier to read as squares."""
    monkeypatch.setattr(WrittenSquares, "of", lambda statement: None)
