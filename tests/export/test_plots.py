import numpy as np
import pytest
from sample_designs import certificate

import polycert


def legend(figure):
    return [text.get_text() for key in figure.legends for text in key.get_texts()]


def paths(axes):
    return [line for line in axes.lines if line.get_linestyle() == "-"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_stiff_portrait_shows_several_systems_converging():
    figure = polycert.plot(certificate("data"), starts=[[-4, 5]])
    lines = paths(figure.axes[0])
    assert len({line.get_color() for line in lines}) == 5
    assert all(abs(line.get_xydata()[-1]).max() < 1 for line in lines)
    assert legend(figure) == ["trajectories", "level sets of V"]


def test_a_regional_portrait_stays_in_its_region():
    figure, law = polycert.plot(certificate("regional")), polycert.Design.load(certificate("regional")).law
    assert legend(figure)[2:] == ["certified region", "start box"]
    assert len(paths(figure.axes[0])) == 30
    assert all(law.in_region(line.get_xydata()).all() for line in paths(figure.axes[0]))


def test_one_state_is_drawn_over_time():
    x, u, V = polycert.plot(certificate("scalar"), duration=3).axes
    for panel, size, rate in [(x, 1, 1), (u, -2, 1), (V, 1, 2)]:
        t, values = paths(panel)[0].get_data()
        assert t[-1] == 3
        np.testing.assert_allclose(values, size * np.exp(-rate * t), rtol=1e-3)


# Beside an old Matplotlib, the deprecations of pyparsing count as user warnings too.
@pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning")
def test_every_state_and_input_has_a_panel_whatever_its_name(tmp_path):
    figure = polycert.plot(certificate("awkward"), tmp_path / "a.png")
    labels = [panel.get_ylabel() for panel in figure.axes]
    assert labels[6:] == ["θ", "theta", "{U+89D2}", "_a_1", "Lyapunov function V"]


def test_a_start_outside_the_region_is_flagged():
    assert (
        "outside the region" in polycert.plot(certificate("regional_polynomial"), starts=[[3]]).get_suptitle()
    )


@pytest.mark.parametrize(("suffix", "mark"), [("png", b"\x89PNG"), ("SVG", b"<svg"), ("pdf", b"%PDF")])
def test_each_type_of_file(tmp_path, suffix, mark):
    polycert.plot(certificate("no_inputs"), path := tmp_path / f"a.{suffix}")
    assert mark in path.read_bytes()[:300]
