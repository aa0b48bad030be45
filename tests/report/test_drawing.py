"""What plots, pages and PDFs share."""

import io

import numpy as np
import pytest
from pypdf import PdfReader

from vitalflow.drawing.page import Section, cell
from vitalflow.drawing.pdf import PdfDocument
from vitalflow.drawing.plots import draw_channel, new_figure, save_figure, shade
from vitalflow.errors import InputError
from vitalflow.recordings import Channel


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1.0, "1.000"),
        (-1.234, "-1.23"),
        (10.0, "10.0"),
        (1234.6, "1,235"),
        (1234, "1,234"),
        (True, "True"),
        (None, "n/a"),
        (float("nan"), "n/a"),
        ({"value": 0.5, "ci95": [0.25, 2.0]}, "0.500 (0.250 to 2.00)"),
        ({"value": 0.5, "ci95": [None, None]}, "0.500"),
    ],
)
def test_a_cell_is_rounded_by_its_size(value, text):
    assert cell(value) == text


def test_a_section_escapes_all_text_and_labels_every_part_with_its_data():
    tag = '"<x>'
    section = Section("name", tag, "simulated")
    section.heading(tag)
    section.text(tag)
    section.table(tag, [tag], [[tag]])
    section.audio(b"", tag)
    section.image(b"", tag, data="real")
    html = section.html()
    assert "<x>" not in html
    assert (html.count("(simulated data)"), html.count("(real data)")) == (2, 2)  # an image's is its alt text too


def test_sources_say_what_the_run_went_without():
    used = {"title": "Used", "digest": "0123456789abcdef", "absent": 1200, "damaged": ["a.dat"]}
    left_out = {"title": "Optional", "home": "its home", "left_out": True}
    section = Section("name", "Title")
    section.sources([used, left_out], skipped=[{"record": "b", "cause": "too short"}])
    html = section.html()
    for words in ("Used lacks 1,200 of its", "Left out: Optional", "could not be used: 2.", "<td>0123456789ab</td>"):
        assert words in html
    assert "<td>Optional</td>" not in html


def test_a_long_signal_is_read_in_blocks_and_keeps_its_single_spikes():
    signal = np.zeros(3_000_000)
    signal[[1_500_000, 1_500_001, 2_999_999]] = [7, np.nan, -3]
    reads = []

    def source(start, stop):
        reads.append(stop - start)
        return signal[start:stop]

    _, axes = new_figure()
    draw_channel(axes, Channel("II", 1000, "mV", len(signal), source))
    outline = axes.collections[0].get_paths()[0].vertices
    assert outline[outline[:, 1].argmax()] == pytest.approx([1500, 7], abs=2)
    assert (outline[:, 1].min(), outline[:, 1].max()) == (-3, 7)
    assert sum(reads) == len(signal) > 2 * max(reads)


def test_neighbouring_windows_of_one_state_are_shaded_as_one():
    _, axes = new_figure()
    shade(axes, [0, 10, 20, 30], 10, ["a", "a", "b", "a"], {"a": "red", "b": "blue", "c": "green"})
    spans = {
        bars.get_label(): [tuple(path.get_extents().intervalx) for path in bars.get_paths()]
        for bars in axes.collections
    }
    assert spans == {"a": [(0, 20), (30, 40)], "b": [(20, 30)]}


def test_an_unknown_format_is_refused_and_leaves_no_file(tmp_path):
    with pytest.raises(InputError, match=r"cannot draw .*plot\.doc"):
        save_figure(new_figure()[0], tmp_path / "plot.doc")
    assert not list(tmp_path.iterdir())


def test_a_pdf_keeps_text_as_it_is_and_repeats_a_tables_header(caplog):
    document = PdfDocument("Night")
    document.text("Łódź <b> & co")
    document.table("Rows.", ["header"], [[number] for number in range(70)])
    pages = [page.extract_text() for page in PdfReader(io.BytesIO(document.content())).pages]
    assert "Łódź <b> & co" in pages[0]
    assert "header" in pages[-2]
    assert "header" in pages[-1]
    assert f"Night, page {len(pages)}" in pages[-1]
    assert not caplog.text


def test_letters_that_the_pdfs_font_lacks_are_named(caplog):
    PdfDocument("Night").text("睡 well")
    assert "lacks 睡," in caplog.text
