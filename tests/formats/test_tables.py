import re

import numpy as np
import pytest

from seisflow.core.errors import InputError
from seisflow.formats.tables import as_csv, parse_table, read_table
from tests.helpers import put

EXPECTED = {"fldr": [1, 2], "x": [0.5, 1200.25], "z": [-3, 4]}


def read(content):
    columns = read_table(put("t.csv", content), order=("fldr", "x", "z")).numbers(
        ["fldr", "x"], ["z"]
    )
    return {name: column.tolist() for name, column in columns.items()}


@pytest.mark.parametrize(
    "text",
    [
        "fldr,x,z\n1,0.5,-3\n2,1200.25,4\n",
        "1,0.5,-3\n2,1200.25,4",
        "FLDR;X;Z\r\n1;0,5;-3\r\n2;1.200,25;4\r\n;;\r\n",
        "z\tfldr\tx\r-3\t1\t0,5\r4\t2\t1200,25\r",
        "Line 5, Süd, 2024\n\n# surveyed\n  shot   x (m)  z [m]\n  1   0.5  -3  # peg\n\n  2  "
        "1.20025e3  +4\n",
        '"fldr","x","z","note"\n"1","0.5","-3","wet, soft"\n"2","1,200.25","4",""\n',
        "sep=;\nfldr;x_m;Elevation\n1;0.5;-3\n2;1200.25;4\n",
        "# fldr z x\n1 -3 0.5\n2 4 1200.25\n",
        "FFID,X,Z\n-,cm,m\n1,50,-3\nFFID,X,Z\n-,cm,m\n2,120025,4\n",
        "fldr x z\n(km) (m)\n1 0.0005 -3\n2 1.20025 4\n",
        "Shot # Easting Elevation note\n1 0.5 -3 wet, soft ground\n2 1200.25 4\n",
        "Field Record,X coordinate,z/cm\n1,0.5,-300\n2,1200.25,400\n",
        "note,fldr,x,z\npeg #3,1,0.5,-3\npeg,2,1200.25,4\n",
        "fldr, x (cm), z,\n1, 50, -3,\n2, 120025, 4,\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_tables_as_people_save_them(text, encoding):
    assert read(text.encode(encoding)) == EXPECTED


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("fldr,x\n1,0.5\n2,abc\n", "line 3: x 'abc' is not a number"),
        ("fldr,x\n1,0.5\n2,nan\n", "line 3: x 'nan' is not a number"),
        ("fldr,x,z\n1,,3\n", "line 2: x is empty"),
        ("fldr,x\n1,0,5\n", "line 2: 3 values for 2 columns"),
        ("fldr\tx\n1\t1,250\n", "line 2: .* decimal or a thousands comma"),
        ("fldr,xx\n1,2\n", "no column x"),
        ("fldr,x\n1,2\n#REF!,3\n", "line 3: fldr '#REF!' is not a number"),
        ("fldr,x,X\n1,2,3\n", "two columns named x"),
        ("fldr,x (yd)\n1,2\n", "unit 'yd'"),
        ("fldr,x (m/s)\n1,2\n", "m/s, which is not a length"),
        ("fldr,x (m)\n,ft\n1,2\n", "line 2: x is in ft here and in m above"),
        ("fldr,x\nlost,here\n1,2\n", "line 2: fldr 'lost' is not a number"),
        ("1,2\nfldr,x\n2,4\n", "line 1: a row stands above the header"),
        ("fldr x\n1 2 ft\n", "line 2: 3 values"),
        ("fldr,x\n", "no rows"),
        ("PK\3\4\0\0\1\2", "spreadsheet"),
    ],
)
def test_errors_name_the_file_the_line_and_the_cause(text, cause):
    with pytest.raises(InputError) as raised:
        read(text)
    assert re.match(f"t.csv.*{cause}", str(raised.value))


def test_digits_of_full_width_are_digits():
    assert read("fldr,x\n1,\uff11\uff0e\uff15\n") == {"fldr": [1], "x": [1.5]}


def test_a_table_past_the_limit_is_refused():
    with pytest.raises(InputError, match="over the limit"):
        read("fldr,x\n" + "1,2\n" * 2_100_000)


def test_text_in_a_cell_stays_text():
    written = b"".join(
        as_csv({"name": np.array(["=1+1", 'a,"b"']), "x": np.array([-1.5, np.nan])}).chunks
    )
    assert written == b'name,x\n\'=1+1,-1.5\n"a,""b""",\n'


def test_headings_stay_text_too_and_cells_come_back_as_they_were():
    names = ["=1+1", "'=2", "#3", "@a", "'tis"]
    written = b"".join(as_csv({"=1+1": np.array(names), "x": np.arange(5)}).chunks).decode()
    assert written.startswith("'=1+1,x\n")
    assert parse_table(written, "t").cells == {"=1+1": names, "x": list("01234")}


def test_rows_of_words_above_the_first_number_are_kept():
    text = "setting,value,reason\nHUM,,None found.\nPOLARITY,on,Flipped.\nTMAX,1.1,Cut.\n"
    assert parse_table(text, "t").cells["setting"] == ["HUM", "POLARITY", "TMAX"]
    assert list(parse_table("site,april\ntime,velocity\n0.1,200\n", "t").cells) == [
        "time",
        "velocity",
    ]
