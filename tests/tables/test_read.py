from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fitkit
from fitkit import DataError
from fitkit.tables.read import read_by_line


def read(content, reader=fitkit.read_table):
    Path("runs.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return reader("runs.csv")


CLEAN = "run,Re,Nu\na 1,1e4,70.5\nb,2e4,120\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\n\n"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("a 1", '"a\N{NO-BREAK SPACE}1"'),
    ],
)
def test_clean_files(content):
    expected = pd.DataFrame({"run": ["a 1", "b"], "Re": [1e4, 2e4], "Nu": [70.5, 120]})
    pd.testing.assert_frame_equal(read(content), expected)


def test_what_pandas_writes_comes_back_to_the_last_bit(runs):
    pd.testing.assert_frame_equal(read(runs.to_csv()), runs, check_exact=True)


def test_units_in_headers_become_si():
    table = read("phi [%],T [degC],D [mm],d_p [nm],x [m],Re [-]\n0.06,20,17,30,0.5,900\n")
    expected = {"phi": 0.0006, "T": 293.15, "D": 0.017, "d_p": 3e-8, "x": 0.5, "Re": 900}
    assert table.iloc[0].to_dict() == expected


def test_a_unit_that_is_not_known_is_never_dropped():
    table = read("D [in],phi [wt%],Nu [%],Re\n1,2,3,4\n5,6,7,8\n")
    assert list(table) == ["D [in]", "phi [wt%]", "Nu [%]", "Re"]
    with pytest.raises(DataError, match=r"Did you mean 'D \[in\]'"):
        fitkit.fit(table, "Re = C * D")


def test_missing_cells():
    assert np.isnan(read("Re,Nu\n1,\n2,#DIV/0!\n3,n/a\n").Nu).all()


def test_text_among_numbers_is_named_by_line_when_it_is_needed():
    table = read("Re,phi [%],Nu\n\n1e4,1,70\n2e4,2 %,120\n4e4,3,210\n", read_by_line)
    assert fitkit.fit(table, "Nu = C * Re^m").metrics.rows == 3
    with pytest.raises(DataError, match="phi must hold numbers, but line 4 has '2 %'"):
        fitkit.fit(table)
    fit = fitkit.fit(table, "Nu = C * phi", where="Re != 2e4")
    assert fit.correlation.domain["phi"] == (0.01, 0.03)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no data"),
        ("Re,Nu\n", "no data"),
        ("Re;Nu\n1,5;2,5\n", "not separated by commas"),
        ("Re\tNu\n1\t2\n", "not separated by commas"),
        ("Re,Nu\n1000,0,435\n", "line 2: there are 3 fields"),
        ("Re,Nu,\n1000,0,435\n", "line 2: there are 3 fields"),
        ("Re,Pr,Nu\n1,2,3\n4,5\n", "line 3: there are 2 fields"),
        ("1,2\n3,4\n", "header row"),
        ("phi,phi [%]\n1,2\n", "2 columns called 'phi'"),
        ("run,Nu\na,1\nb,2\nTotal,3\n", "line 4: .* summary"),
        ('Re,Nu\n1,"2\n', "line 2"),
        (b"run,Nu\n\xe9,1\n", "not UTF-8 text, at line 2"),
        (b"PK\x03\x04\0\0", "workbook"),
    ],
)
def test_what_could_be_misread_is_refused(content, cause):
    with pytest.raises(DataError, match=cause):
        read(content)


def test_a_missing_file_suggests_its_neighbour():
    read(CLEAN)
    with pytest.raises(DataError, match=r"Did you mean 'runs\.csv'"):
        fitkit.read_table("run.csv")
    with pytest.raises(DataError, match="Cannot read"):
        fitkit.read_table(".")
