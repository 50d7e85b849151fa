import pytest

from fishwell.ingest.units import conversion


@pytest.mark.parametrize(
    ("stated", "wanted", "factor"),
    [
        ("Mg km-2", "g m-2", 1),
        ("mg km-2", "g m-2", 1e-9),
        ("grams wet weight m-2", "g m-2", 1),
        ("grams of wet weight per square metre", "g m-2", 1),
        ("gWW/m^2", "g m-2", 1),
        ("gm-2", "g m-2", 1),
        ("g.m^{-2}", "g m-2", 1),
        ("KG/HA", "g m-2", 0.1),
        ("tonnes/km²", "g m-2", 1),
        ("molCm-2", "mol m-2", 1),
        ("mgC/m2", "mol m-2", 1e-3 / 12.0107),
        ("kt", "t", 1e3),
        ("'000 t", "t", 1e3),
        ("1,000 tonnes", "t", 1e3),
        ("x1000 t", "t", 1e3),
        ("10³ t", "t", 1e3),
        ("thousands of metric tons", "t", 1e3),
        ("mt", "t", 1),
        ("Mt", "t", 1e6),
        ("million lbs", "t", 453.59237),
        ("hrs", "days", 1 / 24),
        ("eggs/10 m2", "m-2", 0.1),
        ("no. per m²", "eggs/m2", 1),
        ("000s", "count", 1e3),
        ("%", "fraction", 0.01),
        ("sq km", "m2", 1e6),
        ("nmi2", "km2", 3.429904),
    ],
)
def test_factors(stated, wanted, factor):
    assert conversion(stated, wanted) == pytest.approx((factor, 0), rel=1e-12, abs=0)


@pytest.mark.parametrize(("stated", "value"), [("K", 373.15), ("°F", 212), ("deg_C", 100)])
def test_temperatures(stated, value):
    factor, offset = conversion(stated, "degC")
    assert value * factor + offset == pytest.approx(100)


@pytest.mark.parametrize(
    ("stated", "wanted"),
    [
        ("MG", "g"),
        ("tons", "t"),
        ("g C m-2", "g m-2"),
        ("g dry weight m-2", "g m-2"),
        ("mol N m-2", "mol m-2"),
        ("g m2", "g m-2"),
        ("g m-2 yr-1", "g m-2"),
        ("eggs/m3", "eggs/m2"),
        ("eggs/year", "count"),
        ("%", "count"),
        ("log10 g", "g"),
        ("", "count"),
    ],
)
def test_what_is_ambiguous_or_another_quantity_is_not_converted(stated, wanted):
    assert conversion(stated, wanted) is None
