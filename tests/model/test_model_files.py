"""Model files as people write them."""

import math
import re
from fractions import Fraction

import numpy as np
import pytest

import lanczos_pascal as lp
from support import chain

PLAIN = """\
lattice: chain
parameters: {h: 0.001}
hamiltonian:
  Z0 X1: 1
  X0: h
observables:
  o:
    terms: {Z0: 1}
"""
BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n" for i in range(1, 60))


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "model.yaml").write_text(text, encoding)
    return lp.load_model(tmp_path / "model.yaml")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Z0 X1", "X1 Z0"),
        ("Z0 X1", "z0x1"),
        ("lattice: chain", "Lattice: Chain"),
        ("0.001", "1e-3"),
        ("X0: h", "X0: sqrt(4)*h/2"),
        ("\n", "\r\n"),
        ("  ", "\t"),
        ("X0: h", "X0:\th"),
        ("X0: h", "X0: 010 * h / 10"),
        ("  Z0 X1: 1\n  X0: h", "  - Z0 X1: 1\n  - X0: h"),
        ("lattice", "name: Kette\ndescription: 2024-01-01\nlattice"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_spellings_give_the_same_model(tmp_path, old, new, encoding):
    assert load(tmp_path, PLAIN.replace(old, new), encoding) == load(tmp_path, PLAIN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("hamiltonian", "hamiltonain", "Did you mean 'hamiltonian'"),
        ("X0: h", "X0: H", "unknown parameter 'H'. Did you mean 'h'"),
        ("X0: h", "X0: h\n  X0: 2", 'line 6: found duplicate key "X0"'),
        ("Z0 X1", "Z0 X0", "not Hermitian"),
        ("Z0 X1", "Z(0,0)", "as in 'Z0 Z1'"),
        ("X0: h", "X0: __import__('os').getcwd()", "cannot read"),
        ("X0: h", "X0: 9**9**9**9", "no finite real value"),
        ("X0: h", "X0: 1/0", "no finite real value"),
        ("X0: h", "X0: .nan", "no finite real value"),
        ("X0: h", "X0: 1,05", "cannot read"),
        ("X0: h", "X0: 1j", "not Hermitian"),
        ("X0: h", "X0: " + "(" * 300 + "1" + ")" * 300, "at most 500 characters"),
        ("X0: h", "X0: " + "[" * 5000, "nested over 20 levels"),
        ("X0: h", "X0: &a [*a]", "values, counting aliases"),
        ("lattice: chain", BOMB, "values, counting aliases"),
        ("lattice: chain", "#" * 100_001, "over the limit"),
        ("X0: h", "X0: 1:2", "cannot read '1:2'"),
        ("X0: h", "X0: 1/2h", "ambiguous"),
        ("X0: h", "X0: 2^-2h", "ambiguous"),
        ("X0: h", "X0: 1/sqrt(2) h", "ambiguous"),
        ("X0: h", "X0: 1 000", "cannot read"),
        ("  Z0 X1: 1\n  X0: h", "  - X0: 1\n  - X0: h", "'X0' appears twice"),
        ("    terms: {Z0: 1}", "    terms:\n\tZ0: 1", "mixes tabs and spaces"),
        ("terms: {Z0: 1}", "terms: {Z0: 0}", "the observable is zero"),
        ("terms: {Z0: 1}", "terms: {Z0: 1}\n    local: true\n    q: 1", "no wave number"),
        ("{Z0: 1}", "{Z0 X1: 1, X0: h}\n    subtract_energy: true", "nothing is left"),
    ],
    ids=lambda value: value[:30],
)
def test_errors_name_their_cause(tmp_path, old, new, message):
    with pytest.raises(lp.UserError, match=re.escape(message)):
        load(tmp_path, PLAIN.replace(old, new))


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("010", 10), ("08", 8), ("0.5", 0.5), ("2J", 3), ("2 J", 3), ("J/2", 0.75), ("2(1+J)", 5),
        ("2pi/8", math.pi / 4), ("π", math.pi), ("2π", math.tau), ("1/2^alpha", 1 / 8),
        ("2J^2", 4.5), ("-J^2", -2.25), ("1e-3J", 1.5e-3), ("1 - 2J", -2), ("J lambda", 10.5),
        ("tan(0.3)", math.tan(0.3)), ("np.sqrt(2)", 2**0.5), ("2sqrt(4)", 4), ("lambda/2", 3.5),
        ("on", 2), ("2*on", 4), ("1_000", 1000),
    ],
)  # fmt: skip
def test_formulas_have_their_usual_meaning(tmp_path, written, value):
    text = PLAIN.replace("h: 0.001", "J: 1.5, alpha: 3, lambda: 7, on: 2")
    couplings = load(tmp_path, text.replace("X0: h", f"X0: {written}")).hamiltonian.values()
    assert next(iter(couplings)) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize("encoding", ["cp1252", "cp1251", "shift_jis", "mac_roman"])
def test_a_comment_may_be_in_any_code_page(tmp_path, encoding):
    comment = "# schräg, поле, 磁場\n".encode(encoding, "ignore")
    (tmp_path / "old.yaml").write_bytes(comment + PLAIN.encode())
    assert lp.load_model(tmp_path / "old.yaml") == load(tmp_path, PLAIN)


def test_numpy_numbers_are_numbers():
    plain = chain({"Z0 Z1": 1, "X0": 0.7}, {"X0": 0.5}, local=True)
    other = {"Z0 Z1": np.int64(1), "X0": np.float64(0.7)}
    other = chain(other, {"X0": Fraction(1, 2)}, period=np.int32(1), local=np.True_)
    assert lp.coefficients(other, "o", 100).b.equals(lp.coefficients(plain, "o", 100).b)


def test_surprising_wave_numbers_are_pointed_out(caplog):
    dimers = {"Z0 Z1": 1, "Z1 Z2": 0.5, "X0": 1, "X1": 1}
    lp.coefficients(chain(dimers, {"Y_i": 1}, period=2, q="pi/2", over="sites"), "o", 2)
    lp.coefficients(chain(dimers, {"Y1": 1, "Z1 Z2": 1}, period=2, q="pi/2"), "o", 2)
    assert not caplog.text
    lp.coefficients(chain(dimers, {"Y0": 1, "Y1": 1}, period=2, q="pi/2"), "o", 2)
    assert "all share the cell's phase" in caplog.text
    lp.coefficients(chain(dimers, {"Y0": 1, "Y1": 1}, period=2, q="pi"), "o", 2)
    assert "q has no effect" in caplog.text
    square = chain({"Z(0,0) Z(1,0)": 1}, {"X(0,0)": 1}, q="pi") | {"lattice": "square"}
    lp.coefficients(square, "o", 1)
    assert "means [pi, 0]" in caplog.text
