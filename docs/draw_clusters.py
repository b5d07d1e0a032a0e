"""Draw the guide's picture of clusters and outliers: python docs/draw_clusters.py [OUT].

It runs the examples of docs/guide/clusters.md, and draws the models that they fit.
"""

import doctest
import sys
from pathlib import Path
from typing import Any

import numpy as np
from draw_cover import COLOURS, GREY, INK, MARGIN, PANEL, TITLE, Array, circle, dots, panel, pixels

PAGE = Path(__file__).parent / "guide/clusters.md"


def run_page() -> dict[str, Any]:
    """Return the variables that the page's examples leave."""
    examples = doctest.DocTestParser().get_doctest(
        PAGE.read_text().replace("```", ""), {}, PAGE.name, str(PAGE), 0
    )
    assert doctest.DocTestRunner().run(examples, clear_globs=False).failed == 0
    return examples.globs


def draw_labels(number: int, title: str, points: Array, labels: Array) -> list[str]:
    """Draw a panel with noise in grey, and the clusters coloured in order of size."""
    by_size = np.argsort(-np.bincount(labels[labels >= 0]), kind="stable")
    shapes = [dots(points[labels < 0], GREY, 4.5)]
    for rank, label in enumerate(by_size):
        shapes.append(dots(points[labels == label], COLOURS[rank % len(COLOURS)], 4.5))
    caption = f"{len(by_size)} clusters, and {np.sum(labels < 0)} grey points of noise"
    return panel(number, title, caption, shapes)


def draw_outliers(number: int, points: Array, is_outlier: Array) -> list[str]:
    """Draw a panel with a ring round each outlier."""
    ring = f'fill="none" stroke="{COLOURS[3]}" stroke-width="1.5"'
    shapes = [dots(points[~is_outlier], GREY, 4.5), dots(points[is_outlier], INK, 4.5)]
    shapes += [circle(*pixels(point), 7, ring) for point in points[is_outlier]]
    return panel(number, "Local outlier factor", f"{is_outlier.sum()} outliers, in rings", shapes)


def draw() -> str:
    """Return the picture as SVG."""
    page = run_page()
    points, narrow, wide = page["points"], page["narrow"], page["wide"]
    width, row = 2 * PANEL + 3 * MARGIN, TITLE + PANEL + MARGIN
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {2 * row}" '
            f'font-family="Helvetica, Arial, sans-serif" font-size="16" fill="{INK}">',
            "<title>The clusters and the outliers of one set of points</title>",
            f'<rect width="{width}" height="{2 * row}" fill="#fff"/>',
            *draw_labels(0, f"DBSCAN, eps={narrow.eps}", points, narrow.labels_),
            *draw_labels(1, f"DBSCAN, eps={wide.eps}", points, wide.labels_),
            f'<g transform="translate(0 {row})">',
            *draw_labels(0, "HDBSCAN", points, page["model"].labels_),
            *draw_outliers(1, points, page["is_outlier"]),
            "</g>",
            "</svg>\n",
        ]
    )


if __name__ == "__main__":
    (Path(sys.argv[1]) if len(sys.argv) > 1 else PAGE.with_suffix(".svg")).write_text(draw())
