"""Spin operators, sums, fermions and QuSpin's lists, and the mistakes that get a warning."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from quspin.basis import spin_basis_1d
from quspin.operators import hamiltonian as quspin_operator

import lanczos_pascal as lp
from support import chain, dense_operators

UNCHECKED = {"check_symm": False, "check_herm": False, "check_pcon": False}


def terms_of(hamiltonian, **keys):
    return lp.load_model(chain(hamiltonian, {"Z0": 1}) | keys).hamiltonian


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        *(({key: 2}, {"Z0": 1}) for key in ("Sz0", "Sz_0", "S^z_0", "Sz(0)", "n0")),
        *(({key: 1}, {"Z0 X1": 1}) for key in ("σz0 σx1", "sigma^z_0*sigma^x_1", "Z0 I2 X1")),
        ({"Z0 X1": 1, "X1 Z0": 2}, {"Z0 X1": 3}),
        ({"S0.S1": 4}, {"X0 X1": 1, "Y0 Y1": 1, "Z0 Z1": 1}),
        ({"S+0 S-1": 2, "S-0 S+1": 2}, {"X0 X1": 1, "Y0 Y1": 1}),
        ({"S+0 S-1 + h.c.": "2i"}, {"X0 Y1": 1, "Y0 X1": -1}),
        ({"cdag0 c2 + h.c.": 2}, {"X0 Z1 X2": -1, "Y0 Z1 Y2": -1}),
        ({"(1 - n0) X1 (1 - n2)": 4}, {"X1": 1, "Z0 X1": -1, "X1 Z2": -1, "Z0 X1 Z2": 1}),
        ([{"over": "pairs", "within": 2, "terms": {"Z_i Z_j": "8/r^3"}}], {"Z0 Z1": 8, "Z0 Z2": 1}),
        ([{"over": "neighbours", "shell": 3, "terms": {"X_i Y_j": 1}}], {"X0 Y3": 1}),
    ],
)
def test_spellings_expand_to_pauli_strings(written, plain):
    assert terms_of(written) == terms_of(plain)


def test_free_fermions_have_their_dispersion():
    """c_k† c_(k+q) oscillates at ε_(k+q) - ε_k, which fixes the moments of a density wave."""
    hops = {"cdag0 c1 + h.c.": -1, "cdag0 c2 + h.c.": 0.4, "cdag0 c3 + h.c.": "0.3i"}
    b1, b2 = lp.coefficients(chain(hops, {"n0": 1}, q=0.9), "o", 2).b

    def energy(k):
        return -2 * np.cos(k) + 0.8 * np.cos(2 * k) - 0.6 * np.sin(3 * k)

    k = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    gaps = energy(k + 0.9) - energy(k)
    assert (b1**2, b1**2 * (b1**2 + b2**2)) == pytest.approx((np.mean(gaps**2), np.mean(gaps**4)))


@given(st.lists(st.floats(0.1, 2), min_size=3, max_size=3), st.sampled_from([1, 0, -1]))
def test_quspins_lists_mean_what_they_do_in_quspin(couplings, pauli):
    def static(cells):
        words = zip(("+-", "-+", "zy", "x"), (couplings[0], *couplings), strict=True)
        return [[w, [[c, *[i, (i + 1) % 4][: len(w)]] for i in range(cells)]] for w, c in words]

    model = lp.load_model(chain([{"terms": static(1), "pauli": pauli}], {"Z0": 1}))
    expected = quspin_operator(static(4), [], basis=spin_basis_1d(4, pauli=pauli), **UNCHECKED)
    np.testing.assert_allclose(dense_operators(model, (4, 1))[0], expected.toarray(), atol=1e-12)


@pytest.mark.parametrize(
    ("hamiltonian", "keys", "message"),
    [
        ({"S+0 S-1": 1}, {}, "not Hermitian"),
        ({"cdag0 + h.c.": 1}, {}, "odd number of fermion"),
        ({"Sz(0,0,3)": 1}, {"lattice": "kagome"}, "has no site"),
        ({"Z0": 1}, {"spin": 1}, "is a Pauli matrix"),
        ({"Z0": 1}, {"temperature": 300}, "give --temperature"),
        ({"Z_i Z_j": 1}, {}, "needs a group with `over"),
        ([{"over": "pairs", "terms": {"Z_i Z_j": 1}}], {}, "has no limit"),
        ([{"over": "pairs", "within": 1e9, "terms": {"Z_i Z_j": 1}}], {}, "too many pairs"),
        (
            [{"over": "pairs", "within": 12, "terms": {"S_i.S_j": 1}}],
            {"lattice": "cubic"},
            "over 2000",
        ),
        ({"Z0": 1}, {"lattice": {"vectors": [[1, 0], [2, 0]]}}, "not independent"),
    ],
)
def test_bad_models_are_refused(hamiltonian, keys, message):
    with pytest.raises(lp.UserError, match=message):
        terms_of(hamiltonian, **keys)


@pytest.mark.parametrize(
    ("hamiltonian", "period", "warning"),
    [
        ({"Z0 Z1": 1, "Z-1 Z0": 1, "X0": 1}, 1, "same bond twice"),
        ({"Z0 Z1": 1, "Z1 Z2": 1, "Z2 Z3": 1, "X0": 1}, 1, "finite chain"),
        ({"Z0 Z1": 1, "X0": 1}, 2, "unconnected"),
        ({"S+0 S-1 + h.c.": 1, "S+0 S+1 + h.c.": 1}, 1, None),
        ({"S+0 S-1": 1, "S-0 S+1": 1}, 1, None),
    ],
)
def test_likely_mistakes_get_a_warning(hamiltonian, period, warning):
    notes = lp.load_model(chain(hamiltonian, {"Z0": 1}, period)).notes
    assert [warning in note for note in notes] == [True] * bool(warning)
