import pytest

from tests.published import SOURCES
from tests.published_polygons import POLYGON_SOURCES, polygon_cases


@pytest.mark.parametrize("source", SOURCES)
def test_agrees_with_the_reference_values(source):
    checks = SOURCES[source]()
    assert checks
    assert [c for c in checks if not abs(c.found) <= c.allowed] == []


@pytest.mark.parametrize("every", [10, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("source", POLYGON_SOURCES)
def test_polygons_agree_with_the_peers(source, every):
    if source == "structuralcodes":
        pytest.importorskip(source, reason="it comes with the `peers` extra")
    checks = POLYGON_SOURCES[source](polygon_cases()[::every])
    assert checks and [check for check in checks if not check.found <= check.allowed] == []
