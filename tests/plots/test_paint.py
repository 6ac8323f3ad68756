import numpy as np
import pytest

from robustrs.plots.drawing import paint
from robustrs.plots.drawing.lettering import Words


def in_pieces_and_whole(words, monkeypatch):
    uncached = paint._set_in_type.__wrapped__
    pieces = uncached(words)
    monkeypatch.setattr(paint, "_pieces", lambda line: [line])
    return pieces, uncached(words)


@pytest.mark.parametrize("bold", [False, True])
@pytest.mark.parametrize("text", ["Goal: order 36.  Budget spent: 1,234.5", " −17% ± 2 sd (α) "])
def test_a_line_set_in_pieces_is_within_a_pixel_of_the_whole(text, bold, monkeypatch):
    both = in_pieces_and_whole(Words(0, 0, text, bold=bold), monkeypatch)
    pieces, whole = (pixels[..., 3].sum(axis=0).cumsum() for pixels in both)  # ink up to a column
    assert pieces[-1] == pytest.approx(whole[-1], rel=0.01)
    slack = 0.002 * whole[-1]  # where letters touch, their ink adds up a little differently
    assert (pieces[1:] + slack >= whole[:-1]).all() and (pieces[:-1] <= whole[1:] + slack).all()


@pytest.mark.parametrize("text", ["שלום עולם 12", "طلب رقم 12", "order 1\u0305"])
def test_a_line_whose_order_or_accents_would_suffer_is_set_whole(text, monkeypatch):
    np.testing.assert_array_equal(*in_pieces_and_whole(Words(0, 0, text), monkeypatch))
