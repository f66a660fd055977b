"""A small picture of a membership function, which Jupyter shows for a fuzzy number."""

from __future__ import annotations

import html
from collections.abc import Sequence

from fuzzyopt.text import rounded

WIDTH, HEIGHT, MARGIN, TOP, BASE = 340, 115, 45, 21, 93  # in pixels
COLOUR = "#3182bd"


def svg(title: str, levels: Sequence[float], low: Sequence[float], high: Sequence[float]) -> str:
    """Draw the cuts ``[low, high]`` at rising ``levels``, and label the support and the core."""
    left, right = float(low[0]), float(high[0])

    def x(value: float) -> float:
        share = (value - left) / (right - left) if right > left else 0.5
        return MARGIN + share * (WIDTH - 2 * MARGIN)

    def label(text: str, at: float, height: float) -> str:
        return f'<text x="{at:.1f}" y="{height}">{html.escape(text)}</text>'

    outline = zip([*low, *high[::-1]], [*levels, *levels[::-1]], strict=True)
    points = " ".join(f"{x(value):.1f},{BASE + (TOP - BASE) * a:.1f}" for value, a in outline)
    ends = (left, right, float(low[-1]), float(high[-1]))
    core = " to ".join(dict.fromkeys(rounded(end, *ends) for end in ends[2:]))
    labels = [label(core, x((ends[2] + ends[3]) / 2), TOP - 6)]
    labels += [label(rounded(end, *ends), x(end), BASE + 16) for end in ends[:2]]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" role="img" '
        f'font-family="sans-serif" font-size="12" text-anchor="middle" fill="#777">'
        f"<title>{html.escape(title)}</title>"
        f'<path d="M10,{BASE}H{WIDTH - 10}" stroke="#999"/>'
        f'<polygon points="{points}" fill="{COLOUR}" fill-opacity=".2" stroke="{COLOUR}"/>'
        f"{''.join(labels)}</svg>"
    )
