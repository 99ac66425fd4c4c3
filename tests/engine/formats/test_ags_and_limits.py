import contextlib
import gzip
import tarfile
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

PACKINGS = [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]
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


def refused_in_little_memory(path):
    tracemalloc.start()
    with pytest.raises(InputError, match="far more than real data"):
        read_borings(path, Notes())
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak_bytes < 150 << 20


@pytest.mark.parametrize(
    ("name", "packing"),
    [("bomb.zip", packing) for packing in PACKINGS] + [("bomb.xlsx", zipfile.ZIP_DEFLATED)],
)
def test_an_archive_bomb_is_refused_in_little_memory(tmp_path, name, packing):
    with (
        zipfile.ZipFile(tmp_path / name, "w", packing) as archive,
        archive.open("a.xml", "w") as member,
    ):
        for _ in range(160):
            member.write(bytes(1 << 20))
    assert refused_in_little_memory(tmp_path / name)


@pytest.mark.parametrize("kind", [tarfile.XHDTYPE, tarfile.GNUTYPE_LONGNAME, tarfile.REGTYPE])
def test_a_tar_cannot_hide_a_bomb_in_a_header_or_a_skipped_file(tmp_path, kind):
    entry = tarfile.TarInfo("photo.jpg")
    entry.type, entry.size = kind, 4 << 30
    megabytes = gzip.compress(bytes(16 << 20)) * 256
    (tmp_path / "bomb.tgz").write_bytes(gzip.compress(entry.tobuf()) + megabytes)
    assert refused_in_little_memory(tmp_path / "bomb.tgz")


@pytest.mark.parametrize("packing", [*PACKINGS, "", "gz", "bz2", "xz"])
def test_every_packing_is_read_and_its_damage_is_told(tmp_path, packing):
    (tmp_path / "a.xml").write_text(boring_xml(), encoding="utf-8")
    if isinstance(packing, str):
        with tarfile.open(path := tmp_path / "a.tar", f"w:{packing}") as tar:
            tar.add(tmp_path / "a.xml", "a.xml")
    else:
        with zipfile.ZipFile(path := tmp_path / "a.zip", "w", packing) as archive:
            archive.write(tmp_path / "a.xml", "a.xml")
    assert read_borings(path, Notes()) == read_borings(tmp_path / "a.xml", Notes())
    path.write_bytes(path.read_bytes()[:60] + b"?" * 40 + path.read_bytes()[100:])
    with pytest.raises(InputError, match="damaged"):
        read_borings(path, Notes())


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
