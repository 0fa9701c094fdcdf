"""Elements as people type, paste and save them."""

import csv
import io
from itertools import product

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.values.kinds import to_literal
from morphloom.engine.values.literals import to_element

MATRIX = np.array([[0, 1, 0, 0], [1, 1, 1, 0], [0, 1, 0, 1]])
CSV = "0,1,0,0\n1,1,1,0\n0,1,0,1\n"
SPELLINGS = {
    "typed": "0 1 0 0; 1 1 1 0; 0 1 0 1",
    "terse": "0100/1110/0101",
    "dots": ".1..\n111.\n.1.1",
    "csv": CSV,
    "spaced csv": CSV.replace(",", ", "),
    "quoted": CSV.replace("0", '"0"').replace("1", '"1"'),
    "tabs": CSV.replace(",", "\t"),
    "blank cells": CSV.replace(",", "\t").replace("0", ""),
    "blank csv cells": CSV.replace("0", ""),
    "semicolons": "sep=;\n" + CSV.replace(",", ";"),
    "decimal commas": CSV.replace(",", ";").replace("1", "1,0"),
    "padding": CSV.replace("\n", ",\n") + ",,,,\n",
    "blank cells and padding": CSV.replace("0", "").replace("\n", ",\n") + ",,,,\n",
    "quoted comment": '"# mine, by hand",,,\n' + CSV,
    "words": CSV.replace("0", "FALSE").replace("1", "TRUE"),
    "255": CSV.replace("1", "255"),
    "wide digits": "０ １ ０ ０；１\u00a0１ １ ０；０ １ ０ １",
    "fenced": f"```\n# my element\n{CSV}```",
    "matlab": "B = [0 1 0 0; 1 1 1 0; 0 1 0 1];",
    "matlab lines": "logical([0,1,0,0; % top\n 1,1,1,0\n 0, 1, ...\n 0, 1])",
    "matlab strel": "se = strel('arbitrary', [0 1 0 0; 1 1 1 0; 0 1 0 1])",
    "matlab display": "ans =\n\n  3×4 logical array\n\n   0   1   0   0\n   1   1   1   0\n   0   1   0   1\n",
    "rows that end in semicolons": CSV.replace("\n", ";\n"),
    "numpy repr": repr(MATRIX.astype(np.uint8)),
    "numpy print": str(MATRIX.astype(float)),
    "numpy bool": str(MATRIX > 0),
    "numpy source": f"footprint = np.array({MATRIX.tolist()}, dtype='bool')",
    "tuples": str(tuple(map(tuple, MATRIX.tolist()))),
    "savetxt": "\n".join(" ".join(f"{cell:.18e}" for cell in row) for row in MATRIX),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_of_one_element(spelling):
    assert mm.element(SPELLINGS[spelling]).matrix.tolist() == MATRIX.tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_element_files_in_any_encoding(tmp_path, encoding, line_end):
    (path := tmp_path / "b.csv").write_bytes(f"# Mine\norigin: 0, 0\n{CSV}".replace("\n", line_end).encode(encoding))
    assert mm.read_element(path) == mm.element(MATRIX, (0, 0))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("% a box\nsquare(2)\n", np.ones((2, 2))),
        ("ones(3)", np.ones((3, 3))),
        ("ones(2, 5);", np.ones((2, 5))),
        ("np.ones(3)", np.ones((1, 3))),
        ("np.ones([3, 2], np.uint8)", np.ones((3, 2))),
        ("1.0\n0.0\n1.0", [[1], [0], [1]]),
        ("1\t1\t", [[1, 1, 0]]),
        (str(np.ones((2, 40))), np.ones((2, 40))),
        (str(np.eye(8, dtype=int).reshape(4, 4, 4)), np.eye(8).reshape(4, 4, 4)),
    ],
)
def test_other_shapes(text, expected):
    assert np.array_equal(mm.element(text).matrix, expected)


@pytest.mark.parametrize(
    "text", ["0,5 −1,5\n2 .", "0,5;-1,5\n2;", "0,5\t-1,5\n2\t", '"0,5","-1,5"\n2,', "[.5 -1.5; 2 -Inf]"]
)
def test_heights_with_decimal_commas(text):
    assert mm.weighted_element(text).heights.tolist() == [[0.5, -1.5], [2, -np.inf]]


SHEETS = {
    "heights": ([["heights:"], [1, 2, 3], [4, 5, 6]], {"heights": "1 2 3; 4 5 6"}),
    "no colon": ([["Heights"], [1, 2, 3], [4, 5, 6]], {"heights": "1 2 3; 4 5 6"}),
    "one row": ([["heights:"], [1, 2, 3]], {"heights": "1 2 3"}),
    "blanks": ([["heights:"], ["", 2, ""], [4, 0, 6], ["", -2, ""]], {"heights": ". 2 .; 4 0 6; . -2 ."}),
    "origin in one cell": ([["origin: 0, 1"], [1, 0, 1], [1, 1, 1]], {"matrix": "101/111", "origin": [0, 1]}),
    "origin in cells": ([["origin:", 0, 1], ["heights:"], [1, 2], [3, 4]], {"heights": "1 2; 3 4", "origin": [0, 1]}),
    "empty first row": ([[], ["# a ramp, small"], ["heights:"], [1, 2], [3, 4]], {"heights": "1 2; 3 4"}),
    "planes": ([[1, 0, 1], [1, 1, 1], ["|"], [0, 1, 0], [1, 1, 0]], {"matrix": "101/111|010/110"}),
    "a shape": ([["line(5, 45)"]], "line(5, 45)"),
}


@pytest.mark.parametrize("sheet", SHEETS)
def test_sheets_however_they_are_saved(sheet):
    rows, expected = SHEETS[sheet]
    for separator, quoting, extra in product(",;\t", (csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC, csv.QUOTE_ALL), (0, 1)):
        width, saved = max(map(len, rows)) + extra, io.StringIO()
        csv.writer(saved, delimiter=separator, quoting=quoting).writerows(
            [*row, *[""] * (width - len(row))] for row in rows
        )
        assert to_element(saved.getvalue()) == to_element(expected), saved.getvalue()


@pytest.mark.parametrize(
    ("text", "typed"),
    [
        (",,,,\n,,1,,\n,1,,,\n,,,,\n,,,,", "0 1; 1 0"),  # a grid of 5×5 with room to spare
        ("1,,1,,", "1 0 1 0 0"),
        (",1,\n1,1,1\n,1,\n,,\n,,", "cross"),
        ("1;1;1", "1\n1\n1"),
        ("sep=;\n1;1;1", "1 1 1"),
        ('"1";"1";"1"', "1 1 1"),
    ],
)
def test_what_is_padding_and_what_is_a_row(text, typed):
    assert to_element(text) == to_element(typed)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 1; 1", "Row 2 has 1 cells"),
        ("0 1; 1 l", "'l' in row 2, column 2"),
        ("0,1\n#N/A,1", "'#N/A' in row 2, column 1"),
        ("0 1/2 0", "'1/2' in row 1"),
        ("1,000;1\n1;1", "decimal comma or group thousands"),
        ("Exported today\n0,1,0", "heading"),
        ("[1 1 0]'", "beside the matrix"),
        ("np.array([[1, 1, 0]]).T", "beside the matrix"),
        ("np.zeros([3, 3])", "beside the matrix"),
        ("~[1 0]", "beside the matrix"),
        ("[1 ... 1]", "in full"),
        ("0 1 2", "Weighted Element"),
        ("dsik(3)", "Did you mean 'disk'"),
        ("", "empty"),
    ],
)
def test_what_might_be_misread_is_refused(text, cause):
    with pytest.raises(mm.MorphloomError, match=cause):
        mm.element(text)


def test_literals_come_back():
    plane = mm.weighted_element(np.array([[[1, -np.inf, 0]]]))
    for element in (mm.disk(2), mm.element("1; 0; 1", (7, 0)), mm.dome(2, 5), mm.ball(1), plane):
        assert to_element(to_literal(element)) == element
