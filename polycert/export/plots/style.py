"""What both kinds of picture share."""

from typing import Any

from matplotlib.font_manager import FontProperties, findfont, get_font

from polycert.export.wording import in_ascii

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
SYSTEM_COLOURS = ["#0072B2", "#D55E00", "#CC79A7", "#E69F00", "#56B4E9"]
REGION_COLOUR = "#009E73"
MOST_DOTS = 200  # More would merge into a thick line.


def system_style(index: int, dots: int = 0) -> dict[str, Any]:
    """The first system lies on top of the others. A map is at its `dots` only: the line just joins them."""
    style = {"color": SYSTEM_COLOURS[index], "linewidth": 0.9 if index else 1.3, "zorder": 3 if index else 4}
    if 0 < dots <= MOST_DOTS:
        style |= {"marker": "o", "markersize": 2 if index else 3, "linewidth": 0.5}
    return style


def label(name: str) -> str:
    """The name, with any character that the font lacks spelt out."""
    font = get_font(findfont(FontProperties()))
    return "".join(c if font.get_char_index(ord(c)) else in_ascii(c) for c in name)
