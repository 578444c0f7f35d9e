"""Coefficient files as people save them."""

import json
import math
import re
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

import lanczos_pascal as lp
from support import ROOT, chain, run

B = [1.5, 2.25, 30.0]
GOOD = [
    "1.5\n2.25\n30\n",
    "1.5 2.25 30",
    "1.5, 2.25, 30",
    "1.5,\n2.25,\n30\n",
    "n,b\n1,1.5\n2,2.25\n3,30\n",
    "n,b,\n1,1.5,\n2,2.25,\n3,30,\n",
    "b;n;;\n1,5;1;;\n2,25;2;;\n30;3;;\n",
    "n\tb\terror\t\n1\t1.5\t0.1\t\n2\t2.25\t0.1\t\n3\t30\t0.1\t\n",
    "b_n,n\n1.5,1\n2.25,2\n30,3\n",
    ",n,b\n0,1,1.5\n1,2,2.25\n2,3,30\n",
    ",b\n0,1.5\n1,2.25\n2,30\n",
    "case,n,b,strings\nfast,1,1.5,4\nfast,2,2.25,9\nfast,3,30,20\n",
    '"n","b"\n"1","1,5"\n"2","2,25"\n"3","30"\n',
    "2D Ising model, run 3\n\n# a comment\nn\tb\n1\t1.5 # first\n2\t2.25\n3\t30\n",
    "40 coefficients of the chain\n1.5\n2.25\n30",
    "# n b error\n1 1.5 0.1\n2 2.25 0.1\n3 30 0.1\n",
    "sep=;\nn;b\n1;1,5\n2;2,25\n3;30\n;\n",
    "1\t1,5\n2\t2,25\n3\t30\n",
    "b\n1,5\n2,25\n3,0E+01\n",
    "  1.5D+00\n  0.225d1\n  3.0E+01\n",
    "1.000e+00 1.5\n2.000e+00 2.25\n3.000e+00 30\n",
    "(* Lanczos *)\nb = {1.5`15.95, 2.25, \n 3.*^1};",
    "{{1, 1.5}, {2, 2.25}, {3, 30}}",
    "[1.5, 2.25, 30]",
    "b = Float64[1.5; 2.25; 30.0]",
    "3-element Vector{Float64}:\n  1.5\n  2.25\n 30.0",
    "np.array([1.5, 2.25, 30.], dtype=np.float64)",
    "[np.float64(1.5), np.float64(2.25), np.float64(30.0)]",
    "[ 1.5   2.25\n 30.  ]",
    "0\n1.5\n2.25\n30",
    "0 0\n1 1.5\n2 2.25\n3 30",
    "1,2,3\n1.5,2.25,30\n",
    "b_1 = 1.5\nb_2 = 2.25\nb_3 = 30\n",
    "L = 20\na[1] = 0\nb[1] = 1.5;\na[2] = 0\nb[2] = 2.25;\nb[3] = 30;\ndone in 3 s",
    "ComplexF64[1.5 + 0.0im, 2.25 - 0.0im, 30.0 + 1e-17im]",
    "index,a,b\n1,0j,(1.5+0j)\n2,0j,(2.25+0j)\n3,-0j,(30+0j)\n",
    "[(1.5+0j), (2.25+0j), (30+0j)]",
    "{1.5 + 0. I, 2.25 + 0. I, 30}",
    " (1.5,0.0)\n (2.25,0.0)\n (30.0,0.0)\n",
    ",0\n0,1.5\n1,2.25\n2,30\n",
    "{Sqrt[9/4], (3 Sqrt[9])/4, 2 Sqrt[225]}",
    "1 Sqrt[2.25]\n2 9/4\n3 3 Sqrt[100]\n",
    "[3//2, 9//4, 30//1] // rationals",
    "n,b,b^2\n1,1.5,2.25\n2,2.25,5.0625\n3,30,900\n",
    json.dumps({"model": "ising", "n": [1, 2, 3], "b": B}),
    json.dumps([{"n": n, "b": b} for n, b in enumerate(B, 1)], indent=1),
    json.dumps({"1": 1.5, "2": 2.25, "3": 30}),
    pd.DataFrame({"n": [1, 2, 3], "b": B}).to_json(),
]
BAD = [
    ("", "no coefficients"),
    ("n,b\n", "no coefficients"),
    ("n,b\n1,\n2,\n3,\n", "line 2: 1 fields where 2"),
    ("n,b,\n1,,\n2,,\n3,,\n", "line 2: 1 fields where 2"),
    ("n\n1\n2\n3\n", "a column n, but no b"),
    ("1.5\nNaN\n3", "line 2: 'NaN' is not a finite"),
    ("nan\n2\n3", "line 1: 'nan' is not a finite"),
    ("1.5x\n2\n3", "line 1: '1.5x'"),
    ("n,b\n1,1.5\n2,#N/A\n", "line 3"),
    ("n,b\n1,1.5\n2,\n3,2.5\n", "line 3"),
    ("# title\n1.5\n-2\n", "line 3: b = -2 is negative"),
    ("1.5\n0\n2\n", "line 2: b = 0 is zero, but more follow"),
    ("1 1.5\n2 2.5\n4 3.5\n", "line 3: n is 4 where 3 should follow"),
    ("0 1.5\n1 2.5\n2 3.5\n", "ambiguous"),
    ("1,5\n2,25\n3,75\n", "ambiguous"),
    ("1 1.5 7\n2 2.5 8\n3 3.5 9\n", "3 columns, so b is ambiguous"),
    ("n,b^2\n1,1.5\n2,2.5\n", "b squared"),
    ("n Delta_n\n1 1.5\n2 2.5\n", "--values squares"),
    ("moments = {1, 3}", "--values moments"),
    ("8\n160\n5000\n250000\n", "grow like moments"),
    ("1\n0\n-1\n0\n3\n0\n-15\n", "grow like moments"),
    ("[1.5+0.0im, 2.5+0.1im]", "line 1: 2.5+0.1j has an imaginary part"),
    ("n,a,b\n1,0,1.5\n2,0.3,2.5\n", "line 3: a_n = 0.3 is not zero"),
    ("b_1 = 1.5\nb_2 = 2.5\nb_4 = 3.5", "line 3: n is 4 where 3"),
    ("b_1 = 1.5\nb_2 = 2.5\nb_3 = ", "line 3: cannot read"),
    ("1e999999999", "not a finite"),
    ("t,phi0,phi1\n0,1.0,0\n1,0.5,0.2\n", "this is a curve"),
    ("1.5\n2.5\nend of run\n", "line 3"),
    ("[1.5, 2.5,\n ..., 9.5]", "line 2: '...'"),
    ("[1.5, 2.5", "not closed"),
    ("[1.5,, 2.5]", "empty field"),
    ("[1.5, 2.5]\n[3.5, 4.5]", "more numbers follow"),
    ("[" * 150 + "1" + "]" * 150, "nest over two levels"),
    ('{"a":' * 100_000, "not valid JSON"),
    ('{"b": [1.5, null]}', "row 2: 'None'"),
    ("n,b,format_version\n1,1.5,2\n", "Upgrade"),
    ("1.5\n" * 5001, "over 5000 coefficients"),
    ("1" * 2_000_001, "over the limit"),
]


@pytest.mark.parametrize("text", GOOD)
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_every_form_gives_the_same_list(tmp_path, text, encoding, newline):
    (tmp_path / "b.txt").write_text(text, encoding, newline=newline)
    assert lp.read_coefficients(tmp_path / "b.txt").b.tolist() == B


@pytest.mark.parametrize(("text", "message"), BAD, ids=[message for _, message in BAD])
def test_errors_name_their_cause(tmp_path, text, message):
    (tmp_path / "b.csv").write_text(text)
    with pytest.raises(lp.UserError, match=re.escape(message)):
        lp.read_coefficients(tmp_path / "b.csv")


def test_binary_forms(tmp_path):
    np.save(tmp_path / "flat.npy", np.array(B, np.float32))
    np.save(tmp_path / "pairs.npy", np.column_stack([[1, 2, 3], B]))
    pd.DataFrame({"b": B}).to_parquet(tmp_path / "column.parquet")
    pd.DataFrame({"n": [1, 2, 3], "b": B}).set_index("n").to_parquet(tmp_path / "indexed.parquet")
    np.savez(tmp_path / "named.npz", a=np.zeros(4), b=np.array(B, complex), n=3, other=np.eye(9))
    np.savez_compressed(tmp_path / "unnamed.npz", B)
    savemat(tmp_path / "row.mat", {"b": B, "L": 20, "title": "chain"})
    savemat(tmp_path / "column.mat", {"data": B}, oned_as="column", do_compression=True)
    assert [lp.read_coefficients(path).b.tolist() for path in tmp_path.iterdir()] == [B] * 8


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "b.npy", np.array([{}], object))
    with pytest.raises(lp.UserError, match="Python objects"):
        lp.read_coefficients(tmp_path / "b.npy")


@pytest.mark.parametrize("suffix", [".parquet", ".csv"])
@given(b=st.lists(st.floats(1e-90, 1e90), max_size=20), ends=st.booleans())
def test_saved_tables_come_back_whole(tmp_path, suffix, b, ends):
    ends |= not b
    table = pd.DataFrame({"n": range(1, len(b) + 1), "b": b})
    table.attrs["ending"] = "closed" if ends else "complete"
    lp.save(table, tmp_path / f"b{suffix}")
    again = lp.read_coefficients(tmp_path / f"b{suffix}")
    assert (again.b.tolist(), again.attrs["ending"]) == (b, table.attrs["ending"])


@given(st.text('0123456789.,;-eD[]{}()# \t\nnb"*^:/√j=_', max_size=40))
def test_no_text_raises_anything_but_a_user_error(tmp_path, text):
    (tmp_path / "b.txt").write_text(text)
    try:
        assert (lp.read_coefficients(tmp_path / "b.txt").b > 0).all()
    except lp.UserError as error:
        assert "b.txt" in str(error)


def test_format_version_1_stays_readable():
    """These files were written by release 0.1.0. Never regenerate them."""
    folder = ROOT / "tests" / "format_1"
    for name in ("b.parquet", "b.csv"):
        table = lp.read_coefficients(folder / name)
        np.testing.assert_allclose(table.b, [8**0.5, 8**0.5])
        assert table.attrs["ending"] == "closed"
    assert lp.read_coefficients(folder / "b.parquet").attrs["model"]["hamiltonian"] == {"Z0 Z1": 1}


def test_a_title_may_be_in_a_legacy_code_page(tmp_path):
    (tmp_path / "b.txt").write_text("Kette im schrägen Feld\n1.5\n2.25\n30", "cp1252")
    assert lp.read_coefficients(tmp_path / "b.txt").b.tolist() == B


def moments_of(squares):
    """μ_0, μ_2, … as sums over the paths of the chain that return to its start."""
    paths, moments = [1] + [0] * (len(squares) + 1), [1]
    for step in range(2 * len(squares)):
        down = [square * weight for square, weight in zip(squares, paths[1:], strict=False)]
        paths = [a + b for a, b in zip([0, *paths[:-1]], [*down, 0, 0], strict=True)]
        moments += [paths[0]] * (step % 2)
    return moments


@given(st.lists(st.fractions(Fraction(11, 10), 99, max_denominator=50), min_size=3, max_size=30))
def test_exact_moments_give_all_coefficients(tmp_path, squares):
    even = moments_of(squares)
    forms = [
        "{" + ", ".join(map(str, even[1:])) + "}",
        "".join(f"mu_{2 * k} = {m}\n" for k, m in enumerate(even)),
        "n,moment\n" + "".join(f"{k},{m}\n" for k, m in enumerate(even) if k),
        "".join(f"{7 * m * (-1) ** k}\n0\n" for k, m in enumerate(even)),
    ]
    for text in forms:
        (tmp_path / "m.txt").write_text(text)
        table = lp.read_coefficients(tmp_path / "m.txt", values="moments")
        assert table.b.tolist() == [math.sqrt(square) for square in squares]


@pytest.mark.parametrize(("form", "fewest"), [("{!r}", 12), ("{:.9e}", 5), ("{:.30f}", 12)])
def test_rounded_moments_give_only_what_their_digits_fix(tmp_path, caplog, form, fewest):
    squares = [Fraction(n * 7 + n % 2, 3) for n in range(1, 61)]
    (tmp_path / "m.txt").write_text(
        "\n".join(form.format(float(m)) for m in moments_of(squares)[1:])
    )
    table = lp.read_coefficients(tmp_path / "m.txt", values="moments")
    assert fewest <= len(table) < 30 and "digits of these 60 moments" in caplog.text
    errors = abs(table.b / np.sqrt(np.array(squares[: len(table)], float)) - 1)
    assert (errors <= np.array(table.attrs["relative_errors"]) + 1e-15).all()


def test_moments_that_close_or_cannot_be():
    assert lp.read_coefficients([8, 128, 2048], values="moments").attrs["ending"] == "closed"
    with pytest.raises(lp.UserError, match="b_2² < 0"):
        lp.read_coefficients([8, 60, 2048], values="moments")


def test_squares_are_noticed_and_read_on_request(tmp_path, caplog):
    np.savetxt(tmp_path / "d.txt", np.arange(1, 21) ** 2)
    lp.read_coefficients(tmp_path / "d.txt")
    assert "--values squares" in caplog.text
    result = run("correlate", tmp_path / "d.txt", "--values", "squares", "--t-max", 1, "--dt", 1)
    assert float(result.stdout.split()[-1].split(",")[1]) == pytest.approx(1 / math.cosh(1))


def test_an_unfilled_array_is_not_a_closed_space(caplog):
    assert lp.read_coefficients([3, 2, 2, 1, 0, 0]).attrs["ending"] == "closed"
    table = lp.read_coefficients([2, 3, 3.5, 4.5, 5, 0, 0, 0])
    assert (len(table), table.attrs["ending"]) == (5, "complete") and "unfilled" in caplog.text


@pytest.mark.parametrize("suffix", [".parquet", ".csv"])
def test_metadata_does_not_outlive_its_rows(tmp_path, suffix):
    dimers = chain({"X0 X1": 1, "Z0": 0.6, "Z1": 0.3, "X1": 0.8}, {"Z0": 1}, period=2, local=True)
    whole, path = lp.coefficients(dimers, "o", 30), tmp_path / f"b{suffix}"
    edits = [
        (whole, "closed"),
        (whole.assign(b=2 * whole.b), "closed"),
        (whole.head(2), "complete"),
        (whole.assign(b=whole.b + 1), "complete"),
        (whole[["b"]].tail(3), "complete"),
    ]
    for table, ending in edits:
        lp.save(table, path)
        assert [lp.read_coefficients(b).attrs["ending"] for b in (table, path)] == [ending] * 2
    assert len(lp.read_coefficients(whole.head(2)).attrs["relative_errors"]) == 2
    lp.save(whole, tmp_path / "whole.csv")
    assert lp.read_coefficients(pd.read_csv(tmp_path / "whole.csv")[:2]).attrs["ending"] != "closed"
