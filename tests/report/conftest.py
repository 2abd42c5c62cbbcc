import pytest

from report.folders import hostile


@pytest.fixture(scope="session")
def full_report(tmp_path_factory):
    """One report serves all tests that need the figures' files."""
    return hostile().report(tmp_path_factory.mktemp("report"))
