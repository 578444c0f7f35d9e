"""Files that a reader could misread in silence, and reading back what was stored."""

import json
import logging

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from scipy.io import savemat

import lanczos_pascal as lp
from lanczos_pascal.cli import main
from support import ROOT, chain

B = 0.7 * np.sqrt(np.arange(1, 13))
TEXTS = [f"{b:.10f}" for b in B]
NUMBERED = list(enumerate(TEXTS, 1))


def lines(values):
    return "".join(f"{value}\n" for value in values)


def wrapped(values, width, separator=" "):
    return lines(separator.join(values[i : i + width]) for i in range(0, len(values), width))


def read(tmp_path, text, **options):
    (tmp_path / "list").write_text(text)
    return lp.read_coefficients(tmp_path / "list", **options).b


OCTAVE = "# Created by Octave\n# name: h\n# type: scalar\n0.3\n\n\n# name: {}\n# type: matrix\n"
FORMS = {
    "octave column": OCTAVE.format("b") + "# rows: 12\n# columns: 1\n" + lines(TEXTS),
    "octave row": OCTAVE.format("out") + "# rows: 1\n# columns: 12\n " + " ".join(TEXTS) + "\n",
    "mathematica": "{" + ", \n".join(f"{t[:6]}\\\n{t[6:]}" for t in TEXTS) + "}",
    "mpmath": "[" + ", ".join(f"mpf('{t}')" for t in TEXTS) + "]",
    "fractions": "[" + ", ".join(f"Fraction({round(b * 1e10)}, {10**10})" for b in B) + "]",
    "sympy": lines(f"Rational({round(b * 1e10)}, {10**10})" for b in B),
    "rules": "{" + ", ".join(f"b[{n}] -> {t}" for n, t in enumerate(TEXTS, 1)) + "}",
    "markdown": "| n | b_n |\n|--:|---|\n" + lines(f"| {n} | {t} |" for n, t in NUMBERED),
    "latex": "$n$ & $b_n$ \\\\\n\\hline\n" + lines(f"{n} & {t} \\\\" for n, t in NUMBERED),
    "three to a line": wrapped(TEXTS, 3),
    "five to a line": wrapped(TEXTS, 5),
    "five with commas": wrapped(TEXTS, 5, ", "),
    "double spaced": lines(f"{t}\n" for t in TEXTS),
    "in two paragraphs": lines([*TEXTS[:6], "", *TEXTS[6:]]),
    "named lanczos": "h,n,lanczos\n" + lines(f"0.5,{n},{t}" for n, t in enumerate(TEXTS, 1)),
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_the_list_is_found(form, tmp_path):
    np.testing.assert_allclose(read(tmp_path, FORMS[form]), B, atol=1e-9)


@pytest.mark.parametrize("text", [" 1.5, 4*2.00000\n", "1.5 4*2.0", "b = [1.5, 2*2.0, 2*2.]"])
def test_fortran_repeats_its_values(text, tmp_path):
    assert read(tmp_path, text).tolist() == [1.5, 2, 2, 2, 2]


FIELD = "B,n,lanczos\n" + lines(f"0.5,{n},{t}" for n, t in enumerate(TEXTS, 1))
TWO_LISTS = json.dumps({"beta": [0.1, 0.2, 0.3], "bn_list": B.tolist()})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lines(["12", *TEXTS]), "looks like the number of values"),
        (lines([*TEXTS, "12"]), "looks like the number of values"),
        (lines([*TEXTS, "", *TEXTS]), "a second list seems to begin"),
        (lines([*TEXTS, "# h = 2", *(10 * B)]), "a second list seems to begin"),
        ("850.5, 1,203, 1,473, 1,701", "between its thousands"),
        ('n,b\n1,850.5\n2,"1,203"\n3,"1,473"\n', "between their thousands"),
        (FIELD, "could be b. Name the right one with --column"),
        (TWO_LISTS, "could be b. Name the right one with --column"),
        (lines(f"{b} {2 * b} {3 * b}" for b in B), "3 columns, so b is ambiguous"),
        (OCTAVE.format("b") + "# rows: 12\n# columns: 1\n" + lines(TEXTS[:7]), "cut short"),
    ],
)
def test_an_ambiguous_file_is_refused(text, message, tmp_path):
    with pytest.raises(lp.UserError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps({"beta": [0.1, 0.2], "data": [1, 2, 3]}), "taking 'beta' for b, and not data"),
        ("B,out\n1,2\n2,3\n", "taking 'B' for b, and not out"),
        (lines([*TEXTS, *TEXTS]), "as if a second list began"),
        (lines(["1,203", "1,473", "1,701"]), "as a decimal point"),
    ],
)
def test_a_doubtful_choice_is_said(text, message, tmp_path, caplog):
    with caplog.at_level(logging.WARNING, "lanczos_pascal"):
        read(tmp_path, text)
    assert message in caplog.text


def test_a_first_coefficient_may_equal_the_count_of_the_others(tmp_path):
    assert read(tmp_path, lines([3, 2, 3, 2])).tolist() == [3, 2, 3, 2]
    assert len(read(tmp_path, lines(f"{4 * n**0.5:g}" for n in range(1, 6)))) == 5


def test_a_flag_names_the_column(tmp_path, capsys):
    np.testing.assert_allclose(read(tmp_path, FIELD, column="lanczos"), B)
    np.testing.assert_allclose(read(tmp_path, TWO_LISTS, column="bn_list"), B)
    np.savez(tmp_path / "two.npz", b=B[:3], result=B)
    savemat(tmp_path / "two.mat", {"x": B[:3], "result": B})
    for name in ("two.npz", "two.mat"):
        np.testing.assert_allclose(lp.read_coefficients(tmp_path / name, column="result").b, B)
    with pytest.raises(SystemExit):
        main(["area", str(tmp_path / "two.npz"), "--column", "results"])
    assert "Did you mean 'result'?" in capsys.readouterr().err


@pytest.mark.parametrize("suffix", [".parquet", ".csv"])
def test_any_stored_table_reads_back(suffix, tmp_path):
    b = lp.coefficients(chain({"Z0 Z1": 1, "X0": 1.2, "Z0": 0.7}, {"X0": 1}), "o", 10)
    for table in (b, lp.correlate(b, 2, 0.5), lp.area(b)):
        lp.save(table, tmp_path / f"t{suffix}")
        back = lp.read_table(tmp_path / f"t{suffix}")
        pd.testing.assert_frame_equal(back, table, check_exact=True, check_dtype=False)
        assert back.attrs == table.attrs or suffix == ".csv"
    assert back.attrs["format_version"] == 1


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/format_1").glob("*.*")), ids=lambda p: p.name
)
def test_released_files_read_back(path):
    table = lp.read_table(path)
    assert len(table) > 1 and table.attrs["format_version"] == 1


def test_infinity_is_stored_as_valid_json(tmp_path):
    lp.save(lp.area(B, plateau=0.1), tmp_path / "area.parquet")
    text = pq.read_metadata(tmp_path / "area.parquet").metadata[b"lanczos_pascal"]
    assert json.loads(text, parse_constant=pytest.fail)["area"] == np.inf


def test_infinity_as_the_first_releases_wrote_it_still_opens(tmp_path):
    lp.save(lp.area(B, plateau=0.1), tmp_path / "area.parquet")
    arrow = pq.read_table(tmp_path / "area.parquet")
    old = arrow.schema.metadata[b"lanczos_pascal"].replace(b"1e999", b"Infinity")
    pq.write_table(
        arrow.replace_schema_metadata({b"lanczos_pascal": old}), tmp_path / "old.parquet"
    )
    assert lp.read_table(tmp_path / "old.parquet").attrs["area"] == np.inf
