"""CSV files as people save them."""

import warnings

import numpy as np
import pytest

from morphloom import nodes as mm

PLAIN = "well,drug,dose (µM),cells\nA01,café,0.5,1200\nA02,x y,1234.5,\nB01,z,-2,7\n"
ROWS = "[('A01', 'café', 0.5, 1200), ('A02', 'x y', 1234.5, None), ('B01', 'z', -2.0, 7)]"
SEMICOLONS = PLAIN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return mm.read_table(tmp_path / "t.csv", **options)

    return read


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (PLAIN.encode("utf-8-sig"), ""),
        (PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"), ""),
        (SEMICOLONS.replace("1234", "1.234").replace("1200", "1.200"), ""),
        ("sep=;\n" + SEMICOLONS.replace("1234", "1\u00a0234").replace("-", "−"), ""),
        (PLAIN.replace("1200", '"1,200"').replace(",\n", ",#N/A\n"), ""),
        (PLAIN.replace(",", " , ").replace("\n", ",\n \n") + ",,,,\n", ""),
        (f"```csv\n{PLAIN}```", ""),
        (PLAIN.encode("cp1252"), "Western European"),
        ("Plate 1,,,\nDate:,today,,\n\n" + PLAIN, "above the headings: line 1"),
        (PLAIN.replace(" (µM),cells", ",cells\n,,µM,"), "Line 2 .* units"),
        (PLAIN + "Total,,1233,1207\n", "totals: line 5"),
    ],
)
def test_the_same_table_however_it_was_saved(read, content, warning):
    with pytest.warns(mm.MorphloomWarning, match=warning) if warning else warnings.catch_warnings(action="error"):
        table = read(content)
    assert (list(table), table.units) == (["well", "drug", "dose", "cells"], {"dose": "µM"})
    assert repr(list(table.rows())) == ROWS


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "empty"),
        ("a;b\n1;1.200\n", "Line 2: '1.200' in the column 'b' may be 1.2 or 1200"),
        ("a,b\nx,1,5\ny,2\n", "Line 2 has 3 cells"),
        ('a,b\nx,"1\ny,2\n', "Line 2 opens a quote"),
        ("5,7\n3,4\n", "numbers where the headings should be"),
        (b"PK\x03\x04\x00\x00\xff", "saved as CSV"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_line(read, content, complaint):
    with pytest.raises(mm.MorphloomError, match=complaint):
        read(content)


def test_options_settle_what_the_file_does_not(read):
    assert read("a;b\n1;1.200\n", decimal="comma")["b"] == [1200]
    assert read("5,7\n3,4\n", header_line=0)["column_2"].tolist() == [7, 4]
    assert read("имя\nда\n".encode("cp1251"), encoding="cp1251")["имя"] == ["да"]
    with pytest.warns(mm.MorphloomWarning, match="'about 3' in line 3 is no number"):
        assert read("n\n1\nabout 3\n")["n"].tolist() == ["1", "about 3"]


def test_a_written_table_comes_back_the_same(tmp_path):
    gaps = [False, True, False]
    columns = {
        "area": [1.125, np.nan, np.inf],
        "n": np.ma.MaskedArray([1, 0, -3], gaps),
        "ok": np.ma.MaskedArray([True, False, False], gaps),
        "=note": ["=1+1", "", 'a, "b"\n\nc'],
        "id": ["007", "12", "3"],
    }
    for names in (list(columns), ["n"]):
        table = mm.Table({name: columns[name] for name in names}, units={"n": "1/µm²"})
        mm.write_table(tmp_path / "t.csv", table)
        back = mm.read_table(tmp_path / "t.csv")
        assert (list(back), back.units, repr(list(back.rows()))) == (names, table.units, repr(list(table.rows())))


def test_a_plate_drawn_as_grids_gives_a_row_for_each_well(read):
    text = "drug;1;2;3\nA;x;y;\nB;x;z;z\n;;;\nDose (µM);;;\n;1;2;3\nA;0,5;1;\nB;2\n"
    table = read(text)
    assert (list(table), table.units) == (["well", "row", "column", "drug", "Dose"], {"Dose": "µM"})
    assert list(table.rows())[3] == ("B01", "B", 1, "x", 2.0)
    assert table.masked("Dose").tolist() == [0.5, 1, None, 2, None, None]
    assert read(",,,\n,,2,3\n,B,7,8\n,C,9,\n").masked("value").tolist() == [7, 8, 9, None]
    with pytest.warns(mm.MorphloomWarning, match="outside the plate: line 3"):
        assert read(",1,2\nA,5,8\nTotal,5,8\n")["well"].tolist() == ["A01", "A02"]
    assert list(read("id,x,y\nA,1,2\nB,5,6\nC,7,8\n")) == ["id", "x", "y"]
    assert list(read("day,1,2\nA,5,6\n", layout="rows")) == list(read("day,1,2\nA,5,6\nctrl,7,8\n"))
