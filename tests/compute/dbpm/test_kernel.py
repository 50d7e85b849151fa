"""The kernel against its plain twin."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fishwell.compute import dbpm
from fishwell.compute.dbpm.simulation import FIELDS
from tests.compute.dbpm import sea, twin
from tests.conftest import ROOT

DEPTHS = [30, 150, 199, 200, 450, 900, 4000, 60, 2500]
"""More than a block of lanes."""


def both(depths, months, search_volume, steps, min_weight=(0.1, 0.5), dx=0.1, **more):
    cells, weather = sea.cells(depths), sea.forcing(len(depths), months)
    effort = sea.effort(["1"], -(-months // 12))
    settings = sea.settings(
        search_volume=search_volume,
        steps_per_month=steps,
        min_weight_g=dict(zip(("pelagic", "benthic"), min_weight, strict=True)),
        constants={"bin_width": dx},
        **more,
    )
    simulation = dbpm.Simulation(cells, settings, effort)
    fields = simulation.advance(weather, fields=FIELDS)
    result = dbpm.tabulate([simulation.totals()], settings, effort=effort)

    sectors, year = [], np.arange(months) // 12
    for name, sector in sea.SECTORS.items():
        total = (
            effort.filter(sector=name)["effort"].to_numpy()[year] * (1 + sector["creep"]) ** year
        )
        limit = 200 if name == "artisanal" else np.inf
        sectors.append(twin.Sector(tuple(sector["catchability"].values()), total, limit))
    depth, area = cells["depth_m"].to_numpy(), cells["area_km2"].to_numpy()
    spectrum = twin.plankton(weather.phyc, weather.phypico, weather.tos, depth)
    plain = twin.Region(depth, area, *spectrum, weather.tos, weather.tob, sectors)
    published, split = settings.scheme == "published", settings.effort_split == "biomass"
    return fields, result, plain.run(search_volume, steps, published, min_weight, split, dx)


def assert_equal_to_twin(fields, result, plain):
    expected = {
        "tpb": plain.biomass[..., 0],
        "tdb": plain.biomass[..., 1],
        "tcb": plain.biomass[..., :2].sum(axis=2),
        "tpc": plain.catch[..., 0].sum(axis=2),
        "tdc": plain.catch[..., 1].sum(axis=2),
        "tc": plain.catch.sum(axis=(2, 3)),
        "tic": plain.catch[:, :, 1].sum(axis=2),
        "tcblog10": plain.by_size[:, :, 0].swapaxes(1, 2),
        "tclog10": plain.by_size[:, :, 1].swapaxes(1, 2),
    }
    for name in FIELDS:
        assert_allclose(fields[name], expected[name], rtol=1e-10, atol=1e-250, err_msg=name)
    weights = plain.area / plain.area.sum()
    assert_allclose(result.monthly["detritus_g_m2"], plain.biomass[..., 2] @ weights, rtol=1e-10)
    # The twin's six classes start at 1 g, and every class counts towards the total.
    year = result.size_classes.filter(year=sea.FIRST_YEAR)
    biomass = (year["pelagic_g_m2"] + year["benthic_g_m2"]).to_numpy()
    decade = np.floor(np.log10(year["min_weight_g"].to_numpy()) + 1e-9).clip(-1, 5).astype(int)
    classes = weights @ plain.by_size[:12, :, 0].mean(axis=0)
    assert_allclose(np.bincount(decade + 1, biomass)[1:], classes, rtol=1e-10, atol=1e-250)
    assert_allclose(year["benthic_g_m2"].sum(), result.annual["benthic_g_m2"][0], rtol=1e-10)
    # Bin by bin, over the spectrum's thirty and more orders of magnitude.
    spectra = np.array([[N[cell.r :] for N in cell.state[:2]] for cell in plain.cells])
    abundance = np.tensordot(weights, spectra, 1).ravel()
    assert_allclose(result.size_spectrum["abundance_per_m2"], abundance, rtol=1e-10, atol=1e-250)
    assert result.runs["n_steps"].item() == sum(cell.steps for cell in plain.cells)


@pytest.mark.parametrize(
    ("scheme", "steps", "split"),
    [
        ("stable", 1, "biomass"),
        ("stable", 3, "none"),
        ("published", 1, "none"),
        ("published", 3, "biomass"),
    ],
)
def test_fixed_steps_equal_the_twin(scheme, steps, split):
    assert_equal_to_twin(*both(DEPTHS, 24, 0.2, steps, scheme=scheme, effort_split=split))


def test_controlled_steps_equal_the_twin_though_cells_take_turns_in_the_lanes():
    fields, result, plain = both(DEPTHS, 6, 2.0, None)
    assert len({cell.steps for cell in plain.cells}) > 3
    assert result.runs["n_rejected_steps"].item() > 0
    assert_equal_to_twin(fields, result, plain)


@pytest.mark.parametrize("dx", [0.25, 0.075, 1.0])
def test_other_bin_widths_equal_the_twin(dx):
    assert_equal_to_twin(*both([80, 700], 12, 0.5, 2, dx=dx))


def test_yearly_catch_is_the_mean_rate_times_the_area_shared_by_sector():
    _, result, plain = both([50, 120, 800], 24, 0.6, 1)
    tonnes = np.einsum("ymcsg,c->ysg", plain.catch.reshape(2, 12, 3, 2, 2), plain.area) / 12
    assert_allclose(result.catch["catch_t"], tonnes.ravel(), rtol=1e-10)
    assert_allclose(result.annual["catch_t"], tonnes.sum(axis=(1, 2)), rtol=1e-10)


@given(
    search_volume=st.floats(0.001, 64),
    depth=st.floats(1, 6000),
    effort=st.floats(0, 1e7),
    seed=st.integers(0, 99),
)
def test_densities_stay_positive(search_volume, depth, effort, seed):
    settings = sea.settings(search_volume=search_volume, steps_per_month=None)
    fishing = sea.effort(["1"], 1, effort)
    result = sea.simulate(sea.cells([depth]), sea.forcing(1, 12, seed), settings, fishing)
    assert result.size_spectrum["abundance_per_m2"].min() >= 0
    assert result.monthly.select("^.*_g_m2$").to_numpy().min() > 0


def test_the_kernel_leaves_denormal_numbers_working():
    sea.simulate(sea.cells([100]), sea.forcing(1, 1), sea.settings())
    assert np.float64(1e-300) / 1e10 * 1e10 == pytest.approx(1e-300, rel=1e-9, abs=0)


def test_a_processor_with_narrow_vectors_and_no_fused_multiply_add_equals_the_twin():
    check = "k.assert_equal_to_twin(*k.both(k.DEPTHS, 3, 1.0, s))"
    script = f"from tests.compute.dbpm import test_kernel as k\nfor s in 2, None: {check}"
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}

    subprocess.run([sys.executable, "-c", script], env=environment, cwd=ROOT, check=True)
