"""Coefficient files as people save them."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lanczos_pascal as lp
from support import ROOT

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
    assert [lp.read_coefficients(path).b.tolist() for path in tmp_path.iterdir()] == [B] * 4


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


@given(st.text('0123456789.,;-eD[]{}()# \t\nnb"*^:', max_size=40))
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
