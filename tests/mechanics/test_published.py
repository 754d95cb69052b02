import pytest

from tests.published import SOURCES


@pytest.mark.parametrize("source", SOURCES)
def test_agrees_with_the_reference_values(source):
    checks = SOURCES[source]()
    assert checks
    assert [c for c in checks if c.allowed is not None and not abs(c.found) <= c.allowed] == []
