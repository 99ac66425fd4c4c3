import contextlib
import zipfile

import pytest
from builders import workbook
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from yuremap.engine.errors import InputError
from yuremap.engine.formats.borings import read_borings
from yuremap.engine.notes import Notes

HEADER = ["孔番", "経度", "緯度", "下端深度", "土質", "N値"]
LAYER = ["B1", 136.2, 36.1, (1.5, 176), "砂", 7]


def facts(boring):
    layers = [(stratum.bottom_m, stratum.name) for stratum in boring.strata]
    return boring.id, boring.x, boring.y, layers, sorted({test.n for test in boring.spt})


def test_furigana_is_no_part_of_the_text(tmp_path, notes):
    [boring] = read_borings(workbook(tmp_path / "a.xlsx", {"a": [HEADER, LAYER]}), notes)
    assert facts(boring) == ("B1", 136.2, 36.1, [(1.5, "砂")], [7])


@pytest.mark.parametrize("n", [(46172, 56), (46172, 177), (18598, 17), 46172, "5月30日", "Dec-50"])
def test_an_n_value_that_became_a_date_is_named(tmp_path, notes, n):
    with pytest.raises(InputError, match=r"row 2: .* into the date"):
        read_borings(workbook(tmp_path / "a.xlsx", {"a": [HEADER, [*LAYER[:5], n]]}), notes)


def test_merged_cells_hold_for_each_of_their_rows(tmp_path, notes):
    rows = [HEADER, [None, None, None, "(m)"], LAYER, [None, None, None, 3, None, 9]]
    merged = ["A1:A2", "E1:E2", "A3:A4", "E3:E4"]
    [boring] = read_borings(workbook(tmp_path / "a.xlsx", {"a": rows}, merged), notes)
    assert facts(boring) == ("B1", 136.2, 36.1, [(1.5, "砂"), (3, "砂")], [7, 9])
    assert not list(notes)


def test_a_unit_under_its_heading_counts(tmp_path, notes):
    rows = [HEADER, [None, "度", "度", "cm", None, "回"], [*LAYER[:3], 150, "砂", 7]]
    with pytest.raises(InputError, match="not in metres"):
        read_borings(workbook(tmp_path / "a.xlsx", {"a": rows}), notes)


def test_a_list_of_holes_does_not_cost_the_other_sheets(tmp_path, notes):
    sheets = {
        "一覧": [HEADER[:3], LAYER[:3]],
        "空": [],
        "北": [HEADER, LAYER],
        "南": [HEADER, ["B2", "136°12′36″", "36度3分0秒", "2.0m", "砂", 7]],
    }
    _, second = read_borings(workbook(tmp_path / "a.xlsx", sheets), notes)
    assert (second.x, second.y, second.length_m) == pytest.approx((136.21, 36.05, 2))
    assert ["A sheet is left out" in note.reason for note in notes] == [True]


def test_an_old_workbook_says_how_to_save_it(tmp_path, notes):
    (tmp_path / "a.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(500))
    with pytest.raises(InputError, match="Save it as xlsx"):
        read_borings(tmp_path / "a.xls", notes)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data(), st.sampled_from(["", "-1", "1e999", "nan", "99999999999", "<", "ZZZ", "&a;"]))
def test_a_damaged_workbook_gives_logs_or_a_message(tmp_path, data, junk):
    path = workbook(tmp_path / "a.xlsx", {"a": [HEADER, LAYER, [*LAYER[:5], (1, 56)]]}, ["A2:A3"])
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    places = [(name, i) for name in parts for i, c in enumerate(parts[name]) if c.isdigit()]
    name, at = data.draw(st.sampled_from(places))
    parts[name] = parts[name][:at] + junk + parts[name][at + 1 :]
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    with contextlib.suppress(InputError):
        read_borings(path, Notes())


def test_a_hidden_sheet_is_left_out_and_a_repeated_id_is_told(tmp_path, notes):
    sheets = {
        "hidden draft": [HEADER, [*LAYER[:5], 50]],
        "a": [HEADER, LAYER],
        "b": [HEADER, LAYER],
    }
    borings = read_borings(workbook(tmp_path / "a.xlsx", sheets), notes)
    assert [boring.spt[0].n for boring in borings] == [7, 7]
    assert [note.subject for note in notes] == ["a.xlsx: hidden draft", "a.xlsx/B1"]


@pytest.mark.parametrize(
    "headings",
    [
        [
            ["孔番", "経度", None, None, "緯度", None, None, *HEADER[3:]],
            [None, *"度分秒度分秒", "m"],
        ],
        [["孔番", *(f"{axis}({unit})" for axis in HEADER[1:3] for unit in "度分秒"), *HEADER[3:]]],
    ],
)
def test_degrees_minutes_and_seconds_in_three_columns(tmp_path, notes, headings):
    rows = [*headings, ["B1", 136, 12, 36.0, 36, 3, 0, 2, "砂", 7], [*[None] * 7, 3, "砂", 7]]
    [boring] = read_borings(workbook(tmp_path / "a.xlsx", {"a": rows}), notes)
    assert (boring.x, boring.y, boring.length_m) == pytest.approx((136.21, 36.05, 3))
    rows[-2][2] = None
    with pytest.raises(InputError, match="not a valid lon"):
        read_borings(workbook(tmp_path / "a.xlsx", {"a": rows}), notes)


@pytest.mark.parametrize(
    ("rows", "is_tokyo"),
    [
        ([["孔番", "経度(日本測地系)", *HEADER[2:]], LAYER], True),
        ([["座標は旧測地系"], HEADER, LAYER], True),
        ([[*HEADER, "測地系"], [*LAYER, 0]], True),
        ([["旧測地系"], [*HEADER, "測地系"], [*LAYER, "世界測地系"]], False),
        ([["孔番", "経度(日本測地系2011)", *HEADER[2:]], LAYER], False),
        ([["日本測地系から世界測地系に変換済み"], HEADER, LAYER], False),
    ],
)
def test_a_named_datum_counts(tmp_path, notes, rows, is_tokyo):
    [boring] = read_borings(workbook(tmp_path / "a.xlsx", {"a": rows}), notes)
    assert (boring.crs == "EPSG:4301") == is_tokyo


def test_two_columns_that_could_both_be_n_are_named(tmp_path, notes):
    rows = [[*HEADER[:5], "N値(最大)", "N値(平均)"], [*LAYER, 4]]
    with pytest.raises(InputError, match=r"N値\(最大\), N値\(平均\) could be the column n"):
        read_borings(workbook(tmp_path / "a.xlsx", {"a": rows}), notes)


@pytest.mark.parametrize("depths", [("GL-1.5", "GL-3m"), (-1.5, -3)])
def test_depths_below_ground_level(tmp_path, notes, depths):
    rows = [HEADER, *([*LAYER[:3], depth, "砂", 7] for depth in depths)]
    [boring] = read_borings(workbook(tmp_path / "a.xlsx", {"a": rows}), notes)
    assert [stratum.bottom_m for stratum in boring.strata] == [1.5, 3]
    assert len(list(notes)) == (depths[0] == -1.5)
