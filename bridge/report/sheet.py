"""A schemdraw drawing, placed by coordinates."""

import re
import sys
from functools import cache
from importlib import import_module
from itertools import pairwise
from typing import Any

Point = tuple[float, float]
_INK = "#1c2733"


@cache
def _schemdraw() -> Any:
    """Import schemdraw without Matplotlib, which takes a second and which SVG does not need."""
    if "schemdraw" in sys.modules:
        return sys.modules["schemdraw"]
    sys.modules["schemdraw.backends.mpl"] = None  # type: ignore[assignment]
    try:
        return import_module("schemdraw")
    finally:
        # Whoever imports it next gets all of it.
        for name in [name for name in sys.modules if name.partition(".")[0] == "schemdraw"]:
            del sys.modules[name]


class Sheet:
    def __init__(self) -> None:
        self.elements = _schemdraw().elements
        self.drawing = _schemdraw().Drawing(canvas="svg", show=False)
        self.drawing.config(fontsize=12, font="sans-serif", lw=1.3, color=_INK, margin=0.4)

    def part(self, symbol: str, start: Point, end: Point) -> None:
        self.drawing.add(getattr(self.elements, symbol)().endpoints(start, end))

    def wire(self, *points: Point) -> None:
        for start, end in pairwise(points):
            if start != end:
                self.part("Line", start, end)

    def dot(self, at: Point, pin: bool = False) -> None:
        self.drawing.add(self.elements.Dot(open=pin, radius=0.11 if pin else 0.06).at(at))

    def text(self, at: Point, text: str, align: str = "center") -> None:
        # schemdraw reads some characters as markup.
        plain = re.sub(r"[^\w\n .,:;()+=/*'-]", "?", text, flags=re.UNICODE)
        plain = "".join(c if c.isprintable() or c == "\n" else "?" for c in plain)
        label = self.elements.Label().theta(0).at(at)
        self.drawing.add(label.label(plain, halign=align, valign="center", ofst=0))

    def block(self, centre: Point, width: float, height: float, text: str) -> None:
        x, y = width / 2, height / 2
        box = self.elements.Rect(corner1=(-x, -y), corner2=(x, y), fill="#eef4fb")
        self.drawing.add(box.theta(0).at(centre))
        self.text(centre, text)

    def svg(self) -> str:
        return self.drawing.get_imagedata("svg").decode()
