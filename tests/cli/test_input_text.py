"""Text as people save it gives the rows that were saved, or a message."""

import gzip
import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from reading import normal_draws, read, refused, write_table

X, ENERGY = normal_draws()
CLEAN = "a,b,energy\n" + "".join(f"{a:.6f},{b:.6f},{h:.6f}\n" for (a, b), h in zip(X, ENERGY, strict=True))
HEADER, *ROWS = CLEAN.splitlines()


def lines(header, row):
    return "\n".join([header, *(row(i + 1, line) for i, line in enumerate(ROWS))]) + "\n"


def numbers(rewrite, text=CLEAN):
    return re.sub(r"-?\d+\.\d+", lambda match: rewrite(match[0]), text)


FORMS = {
    "tabs and CRLF": CLEAN.replace(",", "\t").replace("\n", "\r\n"),
    "aligned, under a comment": "# "
    + numbers(lambda n: n.rjust(14), CLEAN.replace(",", " ")).replace("\n", "  \n"),
    "semicolons and decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": numbers(lambda n: '"' + n.replace(".", ",") + '"'),
    "byte-order mark and capitals": CLEAN.replace("energy", "ENERGY").encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark, gzipped": gzip.compress(CLEAN.encode("utf-16-be")),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "title and blank rows": "Run 7 of 2024,,\n\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "pandas index": lines("," + HEADER, lambda i, line: f"{3 * i % 61},{line}"),
    "R row names": lines('"a" "b" "energy"', lambda i, line: f'"{3 * i % 61}" ' + line.replace(",", " ")),
    "named counter": lines("X," + HEADER, lambda i, line: f"{10 * i},{line}"),
    "text columns": lines(f"who,{HEADER},why", lambda i, line: f'run {i},{line},"a, ""b""\nc"'),
    "numbers within text, between tabs": lines(
        HEADER + ",my label", lambda i, line: f"{line},run {i}"
    ).replace(",", "\t"),
    "tabs and spaces mixed": re.sub(",(.*),", r"  \1\t", CLEAN),
    "dates as numbers": lines(HEADER + ",date", lambda i, line: f"{line},{45000 + i % 7}"),
    "two indices": lines(",," + HEADER, lambda i, line: f"{i % 2},{i // 2},{line}"),
    "trailing delimiters": lines(HEADER, lambda _, line: line + ","),
    "Fortran D": numbers(lambda n: f"{float(n):.9E}".replace("E", "D")),
    "Fortran with no E": numbers(lambda n: re.sub("E(.)", r"\g<1>0", f"{float(n):.9E}")),
    "typographic minus": CLEAN.replace("-", "−"),
    "no final line break": CLEAN.rstrip(),
    "joined files": "\n".join([HEADER, *ROWS[:30], "\ufeff" + HEADER, *ROWS[30:]]) + "\n",
}


def save(folder, content, name="table.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def test_saved_forms(tmp_path):
    rows = read(tmp_path, *(save(tmp_path, content, form) for form, content in FORMS.items()))
    assert rows.names == ["a", "b"] and not rows.warnings.count("left out")
    for chain, form in enumerate(FORMS):
        assert_array_equal(rows.x[rows.chain == chain], X, form)
        assert_array_equal(rows.energy[rows.chain == chain], ENERGY, form)


def test_names_in_a_code_page(tmp_path):
    path = save(tmp_path, CLEAN.replace("a,b", "größe,µ").encode("cp1252"))
    assert read(tmp_path, path, "-coordinates", "µ,größe").names == ["µ", "größe"]


def test_a_cut_last_line_is_left_out(tmp_path):
    rows = read(tmp_path, *(save(tmp_path, CLEAN[:-lost], f"less {lost}") for lost in range(5, 25)))
    assert_array_equal(rows.energy, np.tile(ENERGY[:-1], 20))
    assert rows.warnings.count("cut off") == 20


def test_rows_that_are_not_finite_are_counted(tmp_path):
    rows = read(
        tmp_path, save(tmp_path, CLEAN + "NA,1,2\n1,,2\n1,2,inf\n1,2,-Inf\n#N/A,1,2\n1,2,1e300\n1,****,2\n")
    )
    assert_array_equal(rows.x, X)
    assert "Skipped 7 of the 67 rows" in rows.warnings


def test_standard_input(tmp_path):
    rows = read(tmp_path, "-", input=CLEAN, ranks=2)
    assert_array_equal(rows.x, X)
    assert rows.chain is None


def test_files_are_chains_and_columns_are_matched_by_name(tmp_path):
    other = write_table(tmp_path / "other.txt", "lp b a", -ENERGY, X[:, 1], X[:, 0])
    rows = read(tmp_path, save(tmp_path, CLEAN), other, ranks=3)
    assert_array_equal(rows.x, np.vstack([X, X]))
    assert_array_equal(rows.energy, np.tile(ENERGY, 2))
    assert_array_equal(rows.chain, np.repeat([0, 1], len(X)))


def test_columns_by_number_with_kt_and_periods(tmp_path):
    path = write_table(tmp_path / "bare.dat", "", -ENERGY, X, X)
    rows = read(tmp_path, path, "-log_density", 1, "-coordinates", "3-4", "-kt", 2.5, "-period", "0,20")
    assert_array_equal(rows.x, X[:, ::-1])
    assert_array_equal(rows.energy, ENERGY / 2.5)
    assert_array_equal(rows.period, [0, 20])


def test_doubtful_coordinates_are_warned_of(tmp_path):
    x, energy = normal_draws(200)
    path = write_table(
        tmp_path / "t", "a clock beta energy", x[:, 0], np.arange(200) / 7, np.arange(200) % 2, energy
    )
    warnings = read(tmp_path, path).warnings
    assert "clock rises" in warnings and "-sampled_at_beta beta" in warnings


def test_hamming_words(tmp_path):
    bits = np.random.default_rng(1).integers(2, size=(60, 25))
    words = "".join(f"{''.join(map(str, row))},{row.sum()}\n" for row in bits)
    assert_array_equal(read(tmp_path, save(tmp_path, "state,energy\n" + words), "-space", "hamming").x, bits)
    assert "from 24 to 25" in refused(
        tmp_path, save(tmp_path, "state,energy\n" + words[1:]), "-space", "hamming"
    )


@pytest.mark.parametrize(
    "header, cells", [("points", ['"[{b}, {a}]"', "{a}", ""]), ("p,q", ["{b},{a}", ",{a}", ","])]
)
def test_segmentations_rise_and_are_padded(tmp_path, header, cells):
    text = "".join(f"{cells[i % 3].format(a=i + 2, b=i + 70)},{ENERGY[i]}\n" for i in range(60))
    rows = read(
        tmp_path,
        save(tmp_path, f"{header},energy\n{text}"),
        "-space",
        "segmentation",
        "-sequence_length",
        200,
    )
    assert_array_equal(rows.x, [[[i + 2, i + 70], [i + 2, 0], [0, 0]][i % 3] for i in range(60)])


def with_row(number, row):
    return "\n".join([HEADER, *ROWS[:number], row, *ROWS[number:]]) + "\n"


FAULTS = {
    "bad number": (with_row(40, "1,2.5x,3"), [], "line 42: '2.5x' in column b"),
    "bad first row": (with_row(0, "1,oops,3"), [], "line 2: 'oops'"),
    "bad first row, no header": ("1.5,oops,3\n" + "\n".join(ROWS), ["-energy", 3], "line 1: 'oops'"),
    "short row": (with_row(9, "1,2"), [], "line 11: has 2 values"),
    "long row": (with_row(9, "1,2,3,4"), [], "line 11: has 4 values"),
    "open quote": (with_row(9, '"1,2,3'), [], "line 11: a quote"),
    "thousands or decimals": (with_row(9, '"1,234",2,3'), [], "'1,234'"),
    "no energy": (CLEAN.replace("energy", "cost"), [], "columns are: a, b, cost"),
    "two energies": (CLEAN.replace("a,", "lp,"), [], "-log_density"),
    "a Hamiltonian": (CLEAN.replace("b,", "tree_depth,"), [], "momenta"),
    "prior or posterior": (CLEAN.replace("b,energy", "log_l,log_p"), [], "-log_prior log_p"),
    "weights or counts": (CLEAN.replace("a,", "weight,"), [], "-repeats weight"),
    "no header": ("\n".join(ROWS), [], "-energy N"),
    "a name missing": (lines("a,b,energy", lambda i, line: f"{i % 2},{line}"), [], "each of its 4 columns"),
    "unknown column": (CLEAN, ["-coordinates", "a,c"], "no column 'c'"),
    "range past the end": (CLEAN, ["-coordinates", "1-9"], "no column '1-9'"),
    "not discrete": (CLEAN, ["-space", "hamming"], "whole numbers"),
    "wrong format": (CLEAN, ["-format", "emcee"], "holds text"),
    "empty": ("", [], "is empty"),
    "header alone": (HEADER, [], "no rows"),
    "binary": (bytes(range(256)), [], "not text"),
    "cut gzip": (gzip.compress(CLEAN.encode())[:-40], [], "cut off"),
    "too many columns": (("1," * 100_000 + "1\n") * 3, [], "at most 100000"),
    "endless line": (gzip.compress(b"1 " * 9_000_000, 1), [], "16 MiB"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faults_are_named(tmp_path, fault):
    content, options, expected = FAULTS[fault]
    message = refused(tmp_path, save(tmp_path, content), *options)
    assert "table.csv" in message and expected in message


def test_faults_among_several_files(tmp_path):
    path, other = save(tmp_path, CLEAN), save(tmp_path, CLEAN.replace("a,", "c,"), "other.csv")
    assert "other coordinates" in refused(tmp_path, path, other)
    assert "No such file" in refused(tmp_path, path, tmp_path / "missing.csv", ranks=3)
    assert "twice" in refused(tmp_path, path, path, status=2)
    assert "1 for 2 coordinates" in refused(tmp_path, path, "-period", 1, status=2)
