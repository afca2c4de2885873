from xml.etree import ElementTree

import matplotlib
import pytest

from pessrae.plots.style import new_figure, save, styled
from safety_analysis.inputs.errors import InputError

AWKWARD = r"<b>릴레이 $\oops{ costs $5"


@styled()
def figure_titled(title):
    figure = new_figure(3, 2)
    axes = figure.subplots()
    axes.semilogy([1, 2], [1e-9, 1e-6])
    axes.set_title(title)
    return figure


def svg_of(figure, folder):
    save(figure, folder / "plot.svg")
    return (folder / "plot.svg").read_bytes()


def test_user_text_stays_text_and_log_labels_need_no_mathtext(tmp_path):
    texts = ElementTree.fromstring(svg_of(figure_titled(AWKWARD + "\x07"), tmp_path)).itertext()
    assert {AWKWARD + " ", "10⁻⁸"} <= set(texts)


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")])
def test_the_suffix_chooses_the_format(tmp_path, name, start):
    save(figure_titled("title"), tmp_path / "new" / name)
    assert (tmp_path / "new" / name).read_bytes().startswith(start)


def test_another_suffix_is_refused_and_nothing_is_overwritten(tmp_path):
    model = tmp_path / "model.toml"
    model.write_text("mine")
    with pytest.raises(InputError, match=r"must end in \.png, \.svg or \.pdf"):
        save(new_figure(), model)
    assert model.read_text() == "mine"


def test_the_same_data_gives_the_same_picture_and_global_settings_stay(tmp_path):
    assert svg_of(figure_titled("a"), tmp_path) == svg_of(figure_titled("a"), tmp_path)
    assert matplotlib.rcParams["text.parse_math"]
