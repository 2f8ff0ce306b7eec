import pytest

from fitkit import Correlation


@pytest.fixture(scope="session")
def law():
    """Made-up records that differ in one coefficient."""

    def law(C, **fields):
        fields.setdefault("domain", {"Re": (1e4, 1e5)})
        return Correlation("Nu = C * Re^0.8", {"C": C}, **fields)

    return law
