"""Tables as users write them give the right headers and samples, or a message with the cause."""

import zipfile

import numpy as np
import pytest

from tests.helpers import put, refusal, result, segy, sf, table

NUMBERS = {"fldr": np.repeat([1, 2, 3], 4), "tracf": np.tile([1, 2, 3, 4], 3)}
RAW = segy(np.ones((12, 100)), **NUMBERS)
SHOTS = segy(np.ones((12, 100)), sx=np.repeat([0, 2, 4], 4), gx=[10, 12, 14, 16] * 3, **NUMBERS)
X = [10, 12, 14, 16]
Z = [52, 53, 53, 54]


def headers(call, names, warns=None, data=RAW):
    columns = table(sf(f"{call} | gethdr {names}", data, warns))
    return [columns[name].tolist() for name in names.split()]


def receivers(path, warns=None):
    columns = headers(f"geom shots=0:4:2 receivers={path}", "gx gy gelev", warns)
    return [column[:4] for column in columns]


def rows(heading, *columns, gap=","):
    lines = (gap.join(map(str, row)) for row in zip(*columns, strict=True))
    return put("t.txt", "\n".join([heading, *lines]))


@pytest.mark.parametrize(
    ("heading", "gap"),
    [
        ("Channel,Distance (m),Elevation (m)", ","),
        ("Channel,Easting (metres),altitude", ","),
        ("Geophone No  Easting  Elevation", " "),
        ("Geophone No. Position Surface Elevation", " "),
        ("TraceNumber,GroupX,ReceiverGroupElevation", ","),
        ("tracf,gx,gelev", ","),
    ],
)
def test_ordinary_headings_are_read(heading, gap):
    assert receivers(rows(heading, [1, 2, 3, 4], X, Z, gap=gap)) == [X, [0] * 4, Z]


def test_a_row_of_units_converts_its_columns():
    gx, _, gelev = receivers(rows("channel,x,z\n,ft,ft", [1, 2, 3, 4], X, Z))
    assert np.array([gx, gelev]) == pytest.approx(0.3048 * np.array([X, Z]))
    put("ms.csv", "offset,time\nm,ms\n6,60\n16,90")
    muted = result("mute bottom=ms.csv taper=0", SHOTS).samples
    assert np.count_nonzero(muted[[8, 3]], axis=1) == pytest.approx([60, 90], abs=1)


@pytest.mark.parametrize(
    ("heading", "warning"),
    [
        ("tracf,x,Höhe", "column höhe is not used"),
        ("# lengths in feet\ntracf,x,z", "speaks of feet"),
        ("", "taken as tracf,x,y"),
        ("Nummer Ort Höhe", "line 1: 'Nummer Ort Höhe' is taken for a title"),
    ],
)
def test_what_is_not_understood_is_named(heading, warning):
    gap = " " if "Ort" in heading else ","
    assert receivers(rows(heading, [1, 2, 3, 4], X, Z, gap=gap), warning)[0] == X


def test_two_bare_columns_draw_a_warning_only_if_they_may_be_x_and_z():
    assert receivers(rows("", [1, 2, 3, 4], X))[0] == X
    receivers(rows("", [1, 2, 3, 4], [68.2, 66.1, 61.3, 58.2]), "taken as tracf,x;")


def test_remarks_pass_in_silence():
    assert receivers(rows("tracf,x,note", [1, 2, 3, 4], X, "abcd"))[0] == X


def test_stations_without_numbers_count_from_one():
    assert receivers(rows("# x z", X, Z, gap=" "), "tracf 1 to 4") == [X, [0] * 4, Z]


def test_the_recorders_number_goes_before_the_shots():
    call = "geom shots=t.txt receivers=10:16:2"
    rows("Shot,FFID,X", [1, 2, 3], [3, 2, 1], [0, 2, 4])
    assert headers(call, "sx", "column shot is not used")[0][::4] == [4, 2, 0]
    rows("Shot No.,X (m)", [1, 2, 3], [0, 2, 4])
    assert headers(call, "sx")[0][::4] == [0, 2, 4]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("fldr shift\n1 0.004 late trigger, see log\n2 0.002\n3 -0.003", "line 2: 'late"),
        ("".join(f"fldr,shift,note\n{r},a\n" for r in ("1,.004", "2,.002", "3,-.003")), None),
        ("EnergySourcePoint,FieldRecord,static (ms)\n0,1,4\n0,2,2\n0,3,-3\n9,3,7", None),
        ("fldr,cable,shift\n1,1,0.004\n2,1,0.002\n3,1,-0.003", "column cable"),
    ],
)
def test_no_row_of_statics_is_lost(text, warning):
    assert headers(f"static table={put('s.txt', text)}", "tstat", warning)[0][::4] == [4, 2, -3]


def test_a_trace_beside_a_shot_is_its_channel():
    put("s.csv", "shot,trace,shift\n1,2,0.004\n3,4,-0.003")
    assert headers("static table=s.csv", "tstat")[0] == [0, 4, *[0] * 9, -3]


def test_header_times_stay_in_milliseconds():
    rows("fldr,sstat (ms),gstat (s)", [1, 2, 3], [4] * 3, [0.002] * 3)
    assert headers("sethdr table=t.txt", "sstat gstat") == [[4] * 12, [2] * 12]


def test_errors_name_the_column():
    assert "cm, which is not a time" in refusal(
        f"static table={rows('fldr,static (cm)', [1], [0.5])}", RAW
    )
    rows("cmp,time,velocity", [10, 50], [0.02, 0.03], [300, 340])
    assert "cmp numbers" in refusal("dix t.txt")


def test_seismic_unix_picks_serve_as_tables():
    binned = sf("geom bin=1", SHOTS)
    put("v.par", "cdp=1,6 \\\ntnmo=0.02,0.06 vnmo=300,400 \\\ntnmo=0.03 vnmo=340")
    put("v.csv", "cdp,time,velocity\n1,0.02,300\n1,0.06,400\n6,0.03,340")
    assert sf("nmo velocity=v.par", binned)[3200:] == sf("nmo velocity=v.csv", binned)[3200:]
    put("m.par", "tmute=0.02, 0.03, 0.05\nxmute=6, 10, 16")
    muted = result("mute top=m.par taper=0", SHOTS).samples
    assert (muted[[8, 0, 3]] == 0).sum(axis=1) == pytest.approx([20, 30, 50], abs=1)


def packed(name, parts):
    with zipfile.ZipFile(name, "w") as archive:
        for part, text in parts.items():
            archive.writestr(part, text)
    return name


def xlsx(sheets, more=""):
    def cell(place, value):
        if isinstance(value, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{value}</t></is></c>'
        return f'<c r="{place}"><v>{value}</v></c>'

    def sheet(lines):
        cells = (
            f'<row r="{n}">{"".join(map(cell, (f"{c}{n}" for c in "BCDE"), line))}</row>'
            for n, line in enumerate(lines, 2)
        )
        return f"<worksheet><sheetData>{''.join(cells)}{more}</sheetData></worksheet>"

    schema = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationship Id="{}" Type="' + schema + '/{}" Target="{}"/>'
    links = "".join(link.format(t, "worksheet", f"worksheets/{t}.xml") for t in sheets)
    book = link.format("book", "officeDocument", "xl/workbook.xml")
    titles = "".join(f'<sheet name="{title}" r:id="{title}"/>' for title in sheets)
    parts = {f"xl/worksheets/{title}.xml": sheet(lines) for title, lines in sheets.items()}
    parts["_rels/.rels"] = f"<Relationships>{book}</Relationships>"
    parts["xl/workbook.xml"] = f'<workbook xmlns:r="{schema}"><sheets>{titles}</sheets></workbook>'
    parts["xl/_rels/workbook.xml.rels"] = f"<Relationships>{links}</Relationships>"
    return packed("book.xlsx", parts)


def ods(lines):
    def cell(value):
        if isinstance(value, str):
            start = '<table:table-cell office:value-type="string">'
            return f"{start}<text:p>{value}</text:p></table:table-cell>"
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in lines)
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<table:table table:name="Line">{body}</table:table>',
    }
    return packed("book.ods", parts)


SHEET = [
    ["Line 5; north"],
    ["Channel", "X (m)", "Elevation", "Note"],
    *zip([1, 2, 3, 4], X, Z, ["wet, soft", "a", "b", "c"], strict=True),
]


def test_spreadsheets_are_read():
    assert receivers(xlsx({"Line": SHEET})) == receivers(ods(SHEET)) == [X, [0] * 4, Z]
    book = xlsx({"Shots": [["Shot", "X"], [1, 0]], "Geophones": SHEET})
    assert receivers(book, "'Geophones' is read, and not 'Shots'")[0] == X


def test_a_spreadsheets_faults_are_named():
    call = "geom shots=0:4:2 receivers=book.xlsx"
    xlsx({"Line": [*SHEET, [5, "lost", 1]]})
    assert "line 8: x 'lost'" in refusal(call, RAW)
    xlsx({"Line": SHEET}, '<row r="90000"><c r="XFD90000"><v>1</v></c></row>')
    assert "over the limit" in refusal(call, RAW)


def sps_point(revision, kind, point, x, z):
    """Fields of the widths in the specification, with a blank static and uphole time."""
    if revision == "2.1":
        start = f"{kind}{7:10.2f}{point:10.2f}  1G1{'':4}{0:4.1f}{0:4}{'':2}{0:6.1f}"
    else:
        start = f"{kind}{'NORTH-7':16}{point:8}1G1{'':4}{0:4.1f}{0:4}{'':2}{0:4.1f}"
    return f"{start}{500000 + x:9.1f}{5700000:10.1f}{z:6.1f}123120000\n"


def sps_relation(revision, record, point, first, last):
    if revision == "2.1":
        source = f"X{1:6}{record:8}11{7:10.2f}{point:10.2f}1"
        return f"{source}{1:5}{4:5}1{7:10.2f}{first:10.2f}{last:10.2f}1\n"
    return (
        f"X{1:6}{record:4}11{'NORTH-7':16}{point:8}1{1:4}{4:4}1{'NORTH-7':16}{first:8}{last:8}1\n"
    )


@pytest.mark.parametrize("revision", ["0", "2.1"])
def test_sps_relations_give_each_record_its_source_and_spread(revision):
    put("a.s", "".join(sps_point(revision, "S", 101 + i, 2 * i, 50) for i in range(3)))
    put("a.r", "".join(sps_point(revision, "R", 201 + i, 10 + 2 * i, 52 + i) for i in range(6)))
    spreads = [(1, 103, 201, 204), (2, 102, 202, 205), (3, 101, 206, 203)]
    put("a.x", "".join(sps_relation(revision, *spread) for spread in spreads))
    call = "geom shots=a.s receivers=a.r relations=a.x"
    sx, gx, gelev = np.array(headers(call, "sx gx gelev"))
    assert (sx[::4] - 500000).tolist() == [4, 2, 0]
    assert (gx - 500000).tolist() == [10, 12, 14, 16, 12, 14, 16, 18, 20, 18, 16, 14]
    assert gelev[4:8].tolist() == [53, 54, 55, 56]
    put("a.x", sps_relation(revision, 1, 101, 204, 207))
    assert "a.x, line 1: a.r has no point 207" in refusal(call, RAW)
    assert "--relations" in refusal("geom shots=a.x receivers=a.r", RAW)


def test_sps_points_alone_are_in_channel_order_and_in_the_headers_unit():
    header = f"{'H00 SPS format version number':32}SPS 2.1;\n{'H201Factor to metre':32}0.5\n"
    put("a.r", header + "".join(sps_point("2.1", "R", i + 1, X[i], Z[i]) for i in range(4)))
    assert receivers("a.r", "grid unit is 0.5 m")[0] == [250005, 250006, 250007, 250008]


SGT = (
    "5 # points\n#x y\n0 50\n10 52\n12 53\n14 53\n16 54\n5 # times\n#g s t/ms valid\n"
    "2 1 20 1\n3 1 24 1\n4 1 28 1\n5 1 32 1\n5 1 90 0\n0\n"
)


def test_sgt_gives_a_geometry_and_a_mute():
    assert receivers(put("a.sgt", SGT), "pyGIMLi's .sgt") == [X, [0] * 4, Z]
    muted = result("mute top=a.sgt taper=0", SHOTS).samples
    assert (muted[:4] == 0).sum(axis=1) == pytest.approx([20, 24, 28, 32], abs=1)
    put("a.sgt", SGT.replace("2 1 20", "6 1 20"))
    assert "line 10: g is none of the points" in refusal("mute top=a.sgt", SHOTS)


def test_sgt_picks_give_the_statics_of_the_same_picks_in_a_table():
    source, receiver = np.mgrid[0:48:4, 1:48:2].reshape(2, -1)
    distance = np.abs(receiver - source)
    times = np.minimum(distance / 400, 0.02 + distance / 1600).round(6)
    numbers = {"fldr": source // 4 + 1, "tracf": receiver // 2 + 1}
    line = segy(np.ones((len(times), 100)), sx=source, gx=receiver, **numbers)
    rows("fldr,tracf,time", *numbers.values(), times)
    points = "".join(f"{x + 0.02} 0\n" for x in range(48))
    picks = "".join(
        f"{s + 1} {g + 1} {t}\n" for s, g, t in zip(source, receiver, times, strict=True)
    )
    put("a.sgt", f"48\n#x y\n{points}{len(times)}\n#s g t\n{picks}")
    assert sf("refraction picks=a.sgt", line) == sf("refraction picks=t.txt", line)


def test_an_action_may_be_typed_as_a_sentence():
    put("e.csv", "Shot,Channel,action\n1,2,Kill.")
    assert np.flatnonzero(result("edit kill=e.csv", RAW).samples[:, 0] == 0).tolist() == [1]


def test_a_table_of_no_edits_changes_nothing():
    put("e.csv", "fldr,tracf,action,reason\n")
    kept = result("edit kill=e.csv reverse=e.csv", RAW).samples
    assert np.array_equal(kept, result("cat", RAW).samples)
