import contextlib
import gzip
import tracemalloc
import zipfile

import pytest
from builders import boring_xml, knet_ascii, wave_csv
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from yuremap.engine.errors import InputError
from yuremap.engine.formats.borings import read_borings
from yuremap.engine.formats.records import read_records
from yuremap.engine.notes import Notes

AGS3 = """"**HOLE"
"*HOLE_ID","*HOLE_NATE",
"*HOLE_NATN"
"<UNITS>","m","m"
"B1","1000","2000"

"**GEOL"
"*HOLE_ID","*GEOL_TOP","*GEOL_BASE","*GEOL_DESC"
"B1","0","3","Soft sandy CL"
"<CONT>","","","AY with gravel, 20°"
"B1","3","6","Completely decomposed GRANITE. (Silty SAND)"

"**ISPT"
"*HOLE_ID","*ISPT_TOP","*ISPT_NVAL","*ISPT_REP"
"B1","1","4",""
"B1","4","","200/30mm"
"""
AGS4 = """"GROUP","LOCA"
"HEADING","LOCA_ID","LOCA_NATE","LOCA_NATN"
"UNIT","","m","m"
"TYPE","ID","2DP","2DP"
"DATA","B1","1000","2000"
"GROUP","GEOL"
"HEADING","LOCA_ID","GEOL_TOP","GEOL_BASE","GEOL_DESC"
"DATA","B1","0","3","Soft sandy CLAY
with gravel, 20°"
"DATA","B1","3","6","Completely decomposed GRANITE. (Silty SAND)"
"GROUP","ISPT"
"HEADING","LOCA_ID","ISPT_TOP","ISPT_NVAL","ISPT_REP"
"DATA","B1","1","4",""
"DATA","B1","4","","N=200 (25 for 10mm/200 for 30mm)"
"""


@pytest.mark.parametrize("text", [AGS3, AGS4])
def test_ags(tmp_path, notes, text):
    (tmp_path / "a.ags").write_bytes(text.encode("latin-1"))
    [boring] = read_borings(tmp_path / "a.ags", notes)
    assert (boring.id, boring.x, boring.y) == ("B1", 1000, 2000)
    assert [(s.bottom_m, s.soil) for s in boring.strata] == [(3, "clay"), (6, "sand")]
    assert boring.strata[0].name == "Soft sandy CLAY with gravel, 20°"
    assert [test.n for test in boring.spt] == [4, 2000]


def test_real_ags_files(reference, notes):
    kai_tak, portadown = (
        read_borings(reference / f"borings/{name}.ags", notes) for name in ("kai-tak", "portadown")
    )
    assert (
        len(kai_tak),
        sum(len(b.strata) for b in kai_tak),
        sum(len(b.spt) for b in kai_tak),
    ) == (80, 1603, 1273)
    assert (len(portadown), sum(len(b.spt) for b in portadown)) == (39, 211)


@pytest.mark.parametrize("name", ["bomb.zip", "bomb.xlsx"])
def test_an_archive_bomb_is_refused_in_little_memory(tmp_path, notes, name):
    with (
        zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("a.xml", "w") as member,
    ):
        for _ in range(300):
            member.write(bytes(1 << 20))
    tracemalloc.start()
    with pytest.raises(InputError, match="far more than real data"):
        read_borings(tmp_path / name, notes)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 250 << 20


def test_deep_nesting_is_refused_and_no_member_reaches_the_disk(tmp_path, notes):
    data = boring_xml().encode()
    for _ in range(8):
        data = gzip.compress(data)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("deep.xml" + ".gz" * 8, data)
        archive.writestr("../escape.xml", boring_xml())
    assert len(read_borings(tmp_path / "a.zip", notes)) == 1
    assert "nested too deeply" in notes.summary()[0][1]
    assert not (tmp_path.parent / "escape.xml").exists()


@settings(max_examples=250, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_damaged_bytes_give_data_or_a_message(tmp_path, data):
    wave = wave_csv(tmp_path / "wave.csv").read_bytes()[:400]
    samples = [
        (read_borings, AGS3.encode()),
        (read_borings, AGS4.encode()),
        (read_borings, boring_xml().encode()),
        (read_records, knet_ascii([1, 5, 3, 9] * 25).encode()),
        (read_records, wave[: wave.rindex(b"\n")]),
        (read_records, b"PEER\nA, B, 0\nG\n3 0.01 NPTS, DT\n.1 .2 .3\n"),
        (
            read_records,
            b"SITE CODE= A\n SAMPLING RATE= 50Hz\n UNIT = gal\n NS,EW,UD\n1,2,3\n2,3,4\n",
        ),
    ]
    read, original = data.draw(st.sampled_from(samples))
    at, cut = data.draw(st.integers(0, len(original))), data.draw(st.integers(0, 30))
    junk = data.draw(
        st.binary(max_size=4) | st.sampled_from([b"\n", b",", b"0", b"-", b"1e308", b'"', b"nan"])
    )
    (tmp_path / "file").write_bytes(original[:at] + junk + original[at + cut :])
    with contextlib.suppress(InputError):
        assert read(tmp_path / "file", Notes())


@pytest.mark.parametrize("text", [AGS3, AGS4])
def test_spaces_after_ags_lines_change_nothing(tmp_path, notes, text):
    (tmp_path / "a.ags").write_text(text, encoding="utf-8")
    clean = read_borings(tmp_path / "a.ags", notes)
    (tmp_path / "a.ags").write_text(text.replace("\n", "  \n"), encoding="utf-8")
    assert read_borings(tmp_path / "a.ags", notes) == clean
