"""The engine never returns rounding noise. RANDOM_MODELS=1000 widens the search."""

import os
from fractions import Fraction

import numpy as np
import pytest

import lanczos_pascal as lp
from exact_arithmetic import exact_coefficients, random_model
from lanczos_pascal.krylov import lanczos
from support import chain

XXZ = {"X0 X1": 1, "Y0 Y1": 1, "Z0 Z1": 0.6}
NEARLY_ALONG_A_HUGE_FIELD = 904
SEEDS = sorted({*range(int(os.environ.get("RANDOM_MODELS", 16))), NEARLY_ALONG_A_HUGE_FIELD})


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_every_coefficient_matches_exact_arithmetic(seed, record_property):
    h, o, summed = random_model(seed)
    expected, closes = exact_coefficients(h, o, summed, most_work=60_000)
    h, o = ({name: float(value) for name, value in terms.items()} for terms in (h, o))
    model = chain(h, o, **({"local": True} if summed == "local" else {"q": summed}))
    table = lp.coefficients(model, "o", len(expected) + closes, threads=1)
    record_property("outcome", f"{table.attrs['ending']} {len(table)} {len(expected)}")
    np.testing.assert_allclose(table.b, expected[: len(table)], rtol=1e-8)
    if table.attrs["ending"] != "precision":
        assert (len(table), table.attrs["ending"] == "closed") == (len(expected), closes)
    assert len(table) >= min(3, len(expected))
    assert max(table.attrs["relative_errors"], default=0) < 1e-8


@pytest.mark.parametrize("field", [0.9, 37.7, 1e5 / 3, 7e14])
def test_a_field_that_commutes_with_everything_changes_nothing(field):
    with_field, without = (chain(h, {"Z0": 1}, q="pi") for h in (XXZ | {"Z0": field}, XXZ))
    assert lp.coefficients(with_field, "o", 14).b.equals(lp.coefficients(without, "o", 14).b)


def test_a_weak_coupling_beside_a_huge_one_is_not_zero():
    table = lp.coefficients(chain({"Z0 Z1": 1e15, "X0": 0.5}, {"Z0": 1}, local=True), "o", 2)
    np.testing.assert_allclose(table.b, [1, 8**0.5 * 1e15])


def test_precession_is_noticed_and_can_be_removed(caplog):
    in_field, free = (chain(h, {"X0": 1}, q=0) for h in (XXZ | {"Z0": 20}, XXZ))
    lab = lp.coefficients(in_field, "o", 4)
    assert "precesses at the frequency 40" in caplog.text
    rotating = lp.coefficients(in_field, "o", 4, rotating_frame=True)
    assert rotating.b.equals(lp.coefficients(free, "o", 4).b)
    assert lab.b[0] ** 2 == pytest.approx(rotating.b[0] ** 2 + 40**2)
    with pytest.raises(lp.UserError, match="no rotating frame"):
        lp.coefficients(free, "o", 4, rotating_frame=True)


def test_a_list_stops_before_its_first_doubtful_value(caplog, monkeypatch):
    h = XXZ | {"Z0": 3.3e4, "X0": 1e-17}
    expected, _ = exact_coefficients(
        {k: Fraction(str(v)) for k, v in h.items()}, {"Z0": 1}, "pi", 1e5
    )
    monkeypatch.setattr(lanczos, "MOST_STRINGS", 0)  # as for a problem too large for decimals
    table = lp.coefficients(chain(h, {"Z0": 1}, q="pi"), "o", len(expected))
    assert table.attrs["ending"] == "precision" and "rounding errors grow" in caplog.text
    assert len(table) > 1
    np.testing.assert_allclose(table.b, expected[: len(table)], rtol=1e-8)


def test_ballistic_transport_has_no_diffusion_constant():
    result = lp.diffusion(chain(XXZ, XXZ), "o", 10).attrs
    assert (result["verdict"], result["diffusion_constant"]) == ("not diffusive", None)
