import pytest

from yuremap.engine.errors import InputError
from yuremap.engine.inversion.sheet import Sheet
from yuremap.engine.inversion.spectra import Event
from yuremap.engine.inversion.tables import EVENTS, SPECTRA, read_events, read_spectra


def event(**cells):
    return read_events(Sheet("e", ["event", *cells], [["a", *cells.values()]], EVENTS))["a"]


@pytest.mark.parametrize(
    "heading", ["M0 (dyne·cm)", "moment [dyn-cm]", "地震モーメント（dyne・cm）"]
)
def test_a_moment_in_dyne_cm_is_converted(heading):
    found = event(**{heading: 1.259e22})
    assert (found.moment_n_m, found.magnitude) == pytest.approx((1.259e15, 4), 1e-4)


def test_a_moment_that_does_not_fit_its_magnitude_is_refused():
    with pytest.raises(InputError, match="in N·m"):
        event(magnitude=4.2, moment=1.259e22)


@pytest.mark.parametrize(
    ("heading", "value"), [("depth [m]", 500), ("深さ（ｍ）", 500), ("depth", 0.5)]
)
def test_a_depth_is_read_in_the_unit_that_it_states(heading, value):
    assert event(**{heading: value}).depth_m == 500


def test_a_table_of_earthquakes_that_names_none_of_the_spectra_is_told(notes):
    sheet = Sheet("s", ["event", "station", "distance", "gal_s_2"], [["a", "b", 9, 1]], SPECTRA)
    read_spectra(sheet, None, {"A": Event("A")}, notes)
    assert [(note.subject, note.detail) for note in notes] == [("A", "≠ a")]
