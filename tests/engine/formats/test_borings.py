import contextlib
import zipfile

import pytest
from builders import boring_xml
from hypothesis import given
from hypothesis import strategies as st

from yuremap.engine.errors import InputError
from yuremap.engine.formats.boring_table import read_boring_table
from yuremap.engine.formats.boring_xml import read_boring_xml
from yuremap.engine.formats.borings import read_borings
from yuremap.engine.formats.jis_mesh import cell_bounds, cell_code
from yuremap.engine.formats.sources import Source
from yuremap.engine.ground.profiles import GroundSettings, ground_of
from yuremap.engine.ground.spt import REFUSAL_N
from yuremap.engine.notes import Notes

CLEAN = "id,lon,lat,top_m,bottom_m,soil,n\nB1,136.2,36.1,0,1,シルト,0\nB1,136.2,36.1,1,2,砂礫,125\n"
TYPED = (
    "地質調査一覧\n\n孔番,経度,緯度,上端深度(m),下端深度（ｍ）,土質,Ｎ値\n"
    "Ｂ１,１３６．２,36.1,0,1,シルト,自沈\n,,,,,,\n,,,1,2,砂礫,50/12\n"
)


def from_xml(notes, encoding="cp932", **parts):
    return read_boring_xml(Source("a.xml", boring_xml(**parts).encode(encoding)), notes)


def from_table(text, encoding="utf-8", notes=None):
    return read_boring_table(Source("logs.csv", text.encode(encoding)), notes or Notes())


@pytest.mark.parametrize("encoding", ["cp932", "utf-8", "utf-16"])
@pytest.mark.parametrize(
    ("version", "penetration"), [("1.10", 12), ("2.10", 12), ("3.00", 12), ("4.00", 120)]
)
def test_every_version_whatever_it_declares(notes, version, penetration, encoding):
    boring = from_xml(notes, encoding, version=version, tests=[(5.15, 50, penetration, "")])
    assert (boring.x, boring.y, boring.elevation_m) == pytest.approx((136.21, 36.05, 8.5))
    assert [(s.top_m, s.bottom_m, s.soil) for s in boring.strata] == [
        (0, 4, "clay"),
        (4, 10, "sand"),
    ]
    assert boring.spt[0].n == pytest.approx(125)


def test_sinking_and_refusal(notes):
    tests = [
        (1, 0, 45, ""),
        (2, 0, 0, "貫入不能"),
        (3, 99, "", ""),
        (4, 50, 0, ""),
        (5, "", 30, "自沈"),
    ]
    found = [test.n for test in from_xml(notes, tests=tests).spt]
    assert found == [0, REFUSAL_N, REFUSAL_N, REFUSAL_N, 0]


@pytest.mark.parametrize(("code", "crs"), [("0", "4301"), ("00", "4301"), ("01", "4612")])
def test_datum(notes, code, crs):
    assert from_xml(notes, datum=code).crs == f"EPSG:{crs}"


def test_a_delivery_keeps_its_good_logs_and_names_the_bad(tmp_path, notes):
    entity = boring_xml().replace('SYSTEM "BED0300.DTD"', '[<!ENTITY a "b">]')
    with zipfile.ZipFile(tmp_path / "納品.zip", "w") as archive:
        archive.writestr("甲/BED0001.XML", boring_xml())
        archive.writestr("乙/BED0001.XML", boring_xml())
        archive.writestr("BORING.XML", "<BORING/>")
        archive.writestr("cut.xml", boring_xml()[:300])
        archive.writestr("entity.xml", entity)
        archive.writestr("order.xml", boring_xml(layers=[(5, "砂"), (3, "砂")]))
    borings = read_borings(tmp_path / "納品.zip", notes)
    assert {boring.id for boring in borings} == {"甲/BED0001", "乙/BED0001"}
    reasons = {note.subject: note.reason for note in notes}
    assert "not a boring log" in reasons["BORING.XML"]
    assert "damaged" in reasons["cut.xml"]
    assert "entities" in reasons["entity.xml"]
    assert "3 m after 5 m" in reasons["order.xml"]


@pytest.mark.parametrize("encoding", ["cp932", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("separator", ",;\t")
def test_a_table_as_typed_equals_a_clean_one(encoding, separator):
    assert from_table(TYPED.replace(",", separator), encoding) == from_table(CLEAN)
    assert [test.n for test in from_table(CLEAN)[0].spt] == [0, 125]


def test_a_workbook_equals_the_csv(tmp_path, notes):
    ogr = pytest.importorskip("osgeo.ogr")
    book = ogr.GetDriverByName("XLSX").CreateDataSource(str(tmp_path / "logs.xlsx"))
    sheet = book.CreateLayer("sheet")
    header, *rows = (line.split(",") for line in CLEAN.splitlines())
    for name in header:
        sheet.CreateField(
            ogr.FieldDefn(name, ogr.OFTString if name in ("id", "soil") else ogr.OFTReal)
        )
    for row in rows:
        feature = ogr.Feature(sheet.GetLayerDefn())
        for index, cell in enumerate(row):
            feature.SetField(index, cell)
        sheet.CreateFeature(feature)
    del sheet, book
    [boring], [clean] = read_borings(tmp_path / "logs.xlsx", notes), from_table(CLEAN)
    assert (boring.x, boring.strata, boring.spt) == (clean.x, clean.strata, clean.spt)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("136.2,36.1", "36.1,136.2", "row 2: .* swapped"),
        (",125", ",hard", 'row 3: "hard"'),
        (",1,2,", ",1.5,2,", "row 3: .* from 1 m"),
        ("136.2,36.1,1", "136.3,36.1,1", "row 3: a second position"),
        (",soil,", ",colour,", "lacks the columns soil"),
        ("bottom_m", "bottom (ft)", "not in metres"),
    ],
)
def test_faulty_tables_name_the_place_and_the_cause(tmp_path, notes, old, new, message):
    (tmp_path / "logs.csv").write_text(CLEAN.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message) as raised:
        read_borings(tmp_path / "logs.csv", notes)
    assert "logs.csv" in str(raised.value)


@given(
    st.data(), st.sampled_from(["", "-1", "1e999", "0", "<", '"', "\0", "９９９９９", ",", "\n"])
)
def test_damage_gives_a_log_or_a_message(data, junk):
    for text, read in (
        (boring_xml(), lambda *a: [read_boring_xml(*a)]),
        (TYPED, read_boring_table),
    ):
        digits = [index for index, character in enumerate(text) if character.isdigit()]
        at = data.draw(st.sampled_from(digits))
        with contextlib.suppress(InputError):
            for boring in read(Source("a", (text[:at] + junk + text[at + 1 :]).encode()), Notes()):
                profile = ground_of(boring, GroundSettings(), Notes()).profile
                assert all(layer.thickness_m > 0 and layer.vs_m_s > 50 for layer in profile.layers)


@given(st.floats(123, 150), st.floats(24, 45), st.integers(8, 11))
def test_a_point_lies_in_its_mesh_cell(lon, lat, digits):
    west, south, east, north = cell_bounds(cell_code(lon, lat, digits))
    assert west - 1e-9 <= lon <= east + 1e-9 and south - 1e-9 <= lat <= north + 1e-9
    assert (east - west) * 3600 == pytest.approx(45 / 2 ** (digits - 8))


def test_tokyo_station_has_its_published_mesh_code():
    assert cell_code(139.7671, 35.6812, 8) == "53394611"


@pytest.mark.parametrize(
    ("name", "count", "with_spt"),
    [("fukui-city", 1221, 1148), ("measured-vs", 59, 38), ("mlit-examples", 4, 4)],
)
def test_real_logs(reference, notes, name, count, with_spt):
    borings = read_borings(reference / f"borings/{name}.zip", notes)
    assert len({boring.id for boring in borings}) == count
    assert sum(bool(boring.spt) for boring in borings) == with_spt


def test_real_deliveries(reference, notes):
    assert len(read_borings(reference / "borings/shift-jis-delivery.zip", notes)) == 15


LAYERS = "id,lon,lat,bottom_m,soil,n\nB1,136.2,36.1,2,砂,4\n,,,5,砂,9\n,,,9,砂礫,30\n"


@pytest.mark.parametrize(
    "row", [",,,16,,43", "合計,136.2,36.1,16,,43", ",,,16,計,", "B1 集計,,,16,,", ",,,5.33,,14.33"]
)
def test_a_row_of_totals_is_no_layer(notes, row):
    assert from_table(LAYERS + row, notes=notes) == from_table(LAYERS)
    assert [(note.reason, note.subject) for note in notes] == [
        ("A row of totals or averages is left out", "logs.csv, row 5")
    ]


def test_a_blank_soil_goes_on_from_the_layer_above_and_is_told(notes):
    [boring] = from_table(LAYERS + ",,,16,,44", notes=notes)
    assert [(s.bottom_m, s.soil) for s in boring.strata[2:]] == [(9, "gravel"), (16, "gravel")]
    assert [note.reason for note in notes] == [
        "A layer without a soil takes that of the layer above"
    ]


@pytest.mark.parametrize("text", [LAYERS.replace(",砂,", ',",'), LAYERS.replace("2,砂", '2,"砂')])
def test_an_open_quote_does_not_swallow_rows(text):
    with pytest.raises(InputError, match=r"row 2: a quotation mark"):
        from_table(text)


def test_a_remark_may_hold_commas_and_line_breaks():
    remarked = LAYERS.replace(",4\n", ',4,"wet, loose\nshells, wood"\n')
    assert from_table(remarked) == from_table(LAYERS)


@pytest.mark.parametrize("heading", ["Vs (km/s)", "Vs [ft/s]", "S波速度（cm/sec）"])
def test_a_column_in_another_unit_is_refused(heading):
    with pytest.raises(InputError, match="is not in m/s"):
        from_table(LAYERS.replace(",n\n", f",{heading}\n"))
    assert from_table(LAYERS.replace(",n\n", ",Vs (m/sec)\n"))[0].measured_vs[0].vs_m_s == 4
