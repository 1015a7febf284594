import pytest

from tests.release.book import HTML


@pytest.fixture(scope="session")
def built():
    if not (HTML / "index.html").exists():
        pytest.fail(f"There is no book in {HTML}: run `make book`, or set COPULABOOK_BUILD.", pytrace=False)
