"""Model files as people write them."""

import re

import pytest

import lanczos_pascal as lp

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
        ("X0: h", "X0: h\n  X0: 2", "line 6: 'X0' appears twice"),
        ("X0: h", "X1 Z0: 2", "are one term"),
        ("Z0 X1", "Z0 X0", "two factors on one site"),
        ("Z0 X1", "Z(0,0)", "as in 'Z0 Z1'"),
        ("X0: h", "X0: __import__('os').getcwd()", "cannot read"),
        ("X0: h", "X0: 9**9**9**9", "no finite real value"),
        ("X0: h", "X0: 1/0", "no finite real value"),
        ("X0: h", "X0: .nan", "no finite real value"),
        ("X0: h", "X0: 1,05", "cannot read"),
        ("X0: h", "X0: 1j", "cannot read"),
        ("X0: h", "X0: " + "(" * 300 + "1" + ")" * 300, "at most 500 characters"),
        ("X0: h", "X0: " + "[" * 5000, "nested over 20 levels"),
        ("X0: h", "X0: &a [*a]", "values, counting aliases"),
        ("lattice: chain", BOMB, "values, counting aliases"),
        ("lattice: chain", "#" * 100_001, "over the limit"),
        ("  X0", "\tX0", "line 5"),
        ("terms: {Z0: 1}", "terms: {Z0: 0}", "the observable is zero"),
        ("terms: {Z0: 1}", "terms: {Z0: 1}\n    local: true\n    q: 1", "no wave number"),
        ("{Z0: 1}", "{Z0 X1: 1, X0: h}\n    subtract_energy: true", "nothing is left"),
    ],
    ids=lambda value: value[:30],
)
def test_errors_name_their_cause(tmp_path, old, new, message):
    with pytest.raises(lp.UserError, match=re.escape(message)):
        load(tmp_path, PLAIN.replace(old, new))
