"""Draw the manual's picture of a ball cover from a real index: python docs/draw_cover.py [OUT].

The lists, representatives and radii are read from the index's saved file, whose format
docs/reference/files.md gives. The bounds are those of src/cover/bounds_kernels.h, without the
margins for rounding, which are far too small to see.
"""

import struct
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

import ballcover

Array = NDArray[Any]

N_POINTS = 2400
N_REPRESENTATIVES = 14
QUERY = np.array([0.65, 0.58])
K = 40

PANEL = 480  # The side of a panel, in pixels.
MARGIN = 16
TITLE = 58  # The room above the panels.
LEGEND = 66  # The room below them.
INK, GREY = "#1c2430", "#b9bfc8"
THICK = 'stroke-width="2"'
RING = f'fill="none" stroke="{INK}" {THICK}'
COLOURS = [
    *("#2374c6", "#e8791a", "#22995b", "#cf3d72", "#7b54c4", "#12a0ad", "#b8930b"),
    *("#d6452f", "#6d9c1f", "#b34fb5", "#94603a", "#4353b8", "#0e7a6d", "#e2699f"),
]


@dataclass
class Cover:
    """A flat cover, in the coordinates of the points."""

    representatives: Array
    radii: Array
    lists: list[Array]  # The ids of each one's points.


class Fields:
    """Reads the fields of an index file in order."""

    def __init__(self, content: bytes) -> None:
        magic, version, header_length = struct.unpack_from("<8sII", content)
        assert (magic, version) == (b"\x89BALLCV\n", 2)
        self._content = content
        self._field = 24
        self._values = header_length

    def number(self, form: str = "<Q") -> Any:
        """Return the next word of the header."""
        self._field += 8
        return struct.unpack_from(form, self._content, self._field - 8)[0]

    def array(self, dtype: DTypeLike) -> Array:
        """Return the next array."""
        count, _checksum = self.number(), self.number()
        start = -(-self._values // 64) * 64
        self._values = start + count * np.dtype(dtype).itemsize
        return np.frombuffer(self._content[start : self._values], dtype)

    def skip(self, numbers: int = 0, arrays: str = "") -> None:
        """Pass over some words, and then over arrays of these types."""
        self._field += 8 * numbers
        for dtype in arrays.split():
            self.array(dtype)


def read_cover(content: bytes) -> Cover:
    """Return the cover in the file of a Euclidean index of distinct points in the plane."""
    fields = Fields(content)
    fields.skip(8, "u1 f8 f8 f8 f8 f8 f8")  # The index, and the metric's name and options.
    fields.skip(1, "f8")
    width, is_rough, scale = fields.number(), fields.number(), fields.number("<d")
    centre, closed, axes = fields.array("<f8"), fields.array("<f8"), fields.array("<f8")
    assert (width, is_rough, closed.size, axes.size) == (2, 0, 0, 0), "sketches are not plain"
    fields.skip(3)
    lists = fields.array("<4u4")
    fields.skip(arrays="u8")  # The nodes.
    representatives = fields.array("<f4")[: 2 * len(lists)].reshape(-1, 2)
    fields.skip(arrays="f4")
    radii = fields.array("<f4")[: len(lists)]
    fields.skip(arrays="f4 f4 f4 3f4 u1 f4 u1 u4")  # The boxes, sketches, codes and table.
    ids = fields.array("<u4")
    return Cover(
        representatives.astype(float) / scale + centre,
        radii.astype(float) / scale,
        [ids[first : first + rows] for first, rows, _, _ in lists],
    )


def make_points() -> Array:
    """Return an uneven cloud in the unit square."""
    random = np.random.default_rng(3)
    angles = random.uniform(0, 2 * np.pi, N_POINTS)
    shore = 0.39 + 0.03 * np.sin(3 * angles + 1) + 0.02 * np.sin(5 * angles)
    from_middle = shore * random.random(N_POINTS) ** 0.52
    cloud = 0.5 + from_middle[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return np.asarray(cloud + random.normal(0, 0.008, cloud.shape))


def lengths(vectors: Array) -> Array:
    """Return the length of each row."""
    return np.asarray(np.linalg.norm(vectors, axis=1))


def ruled_out(cover: Cover, home: int, threshold: float) -> tuple[Array, Array]:
    """Say of each list whether the ball bound rules it out, and whether any bound does."""
    to_query = lengths(cover.representatives - QUERY)
    to_home = lengths(cover.representatives - cover.representatives[home])
    ball = to_query > threshold + cover.radii
    bisector = to_home > 2 * (to_query[home] + threshold)
    plane = to_query**2 - to_query[home] ** 2 > 2 * threshold * to_home
    return ball, ball | bisector | plane


def pixels(point: Array) -> tuple[float, float]:
    """Return a point's place in a panel."""
    return round(float(point[0]) * PANEL, 1), round(float(1 - point[1]) * PANEL, 1)


def dots(points: Array, colour: str, size: float) -> str:
    """Draw points as round ends of empty lines, which keeps the file small."""
    path = "".join("M{} {}h.01".format(*pixels(point)) for point in points)
    return f'<path d="{path}" stroke="{colour}" stroke-width="{size}" stroke-linecap="round"/>'


def circle(x: float, y: float, radius: float, style: str) -> str:
    """Draw a circle."""
    return f'<circle cx="{x}" cy="{y}" r="{radius:.1f}" {style}/>'


def ball(x: float, y: float, radius: float, colour: str, is_dashed: bool = False) -> str:
    """Draw the ball round a list: tinted, unless the list is ruled out."""
    style = f'fill="{colour}" fill-opacity="{0 if colour == GREY else 0.06}" '
    if is_dashed:
        return circle(
            x, y, radius, style + 'stroke="#5b6573" stroke-width="1.5" stroke-dasharray="5 4"'
        )
    return circle(x, y, radius, style + f'stroke="{colour}" stroke-opacity=".75"')


def diamond(x: float, y: float, colour: str) -> str:
    """Draw a representative."""
    return f'<path d="M{x} {y}m0 -8l8 8l-8 8l-8 -8z" fill="{colour}" stroke="#fff" {THICK}/>'


def cross(x: float, y: float) -> str:
    """Draw the query."""
    path = f'<path d="M{x} {y}m-5 -5l10 10m0 -10l-10 10" stroke-linecap="round"'
    return f'{path} stroke="#fff" stroke-width="6"/>{path} stroke="{INK}" stroke-width="3"/>'


def text(x: float, y: float, words: str, style: str = "") -> str:
    """Write a line."""
    return f'<text x="{x}" y="{y}" {style}>{words}</text>'


def panel(number: int, title: str, subtitle: str, shapes: list[str]) -> list[str]:
    """Place shapes in the left or the right panel, under its titles."""
    return [
        f'<g transform="translate({MARGIN + number * (PANEL + MARGIN)} {TITLE})">',
        text(0, -32, title, 'font-size="19" font-weight="bold"'),
        text(0, -10, subtitle),
        f'<rect width="{PANEL}" height="{PANEL}" rx="8" fill="#fafbfc" stroke="#dfe3e8"/>',
        *shapes,
        "</g>",
    ]


def draw_lists(points: Array, cover: Cover, colours: list[str], is_dashed: Array) -> list[str]:
    """Draw every ball, then every point, then every representative, with the grey ones below."""
    order = sorted(range(len(colours)), key=lambda i: colours[i] != GREY)
    places = [pixels(representative) for representative in cover.representatives]
    return [
        *(ball(*places[i], cover.radii[i] * PANEL, colours[i], is_dashed[i]) for i in order),
        *(dots(points[cover.lists[i]], colours[i], 3.2) for i in order),
        *(diamond(*places[i], colours[i]) for i in order),
    ]


def legend() -> list[str]:
    """Explain the marks, under the panel in which each first appears."""
    left, right, y = MARGIN + 10, 2 * MARGIN + PANEL + 10, TITLE + PANEL + 22
    entries = [
        (left, y, diamond(left, y, COLOURS[0]), "a representative"),
        (left, y + 26, ball(left, y + 26, 9, COLOURS[0]), "the ball that holds its list"),
        (right, y, cross(right, y), "the query"),
        (right, y + 26, circle(right, y + 26, 9, RING), f"its {K} nearest points"),
        (right + 225, y, ball(right + 225, y, 9, GREY), "ruled out by its ball"),
        (right + 225, y + 26, ball(right + 225, y + 26, 9, GREY, True), "ruled out by the plane"),
    ]
    return [mark + text(x + 17, y + 5, words) for x, y, mark, words in entries]


def draw() -> str:
    """Build an index, search it, and return the picture as SVG."""
    points = make_points()
    index = ballcover.Index(points, n_representatives=N_REPRESENTATIVES, threads=1)
    with tempfile.TemporaryDirectory() as folder:
        index.save(Path(folder, "index"))
        cover = read_cover(Path(folder, "index").read_bytes())
    for ids, representative, radius in zip(
        cover.lists, cover.representatives, cover.radii, strict=True
    ):
        assert np.isclose(lengths(points[ids] - representative).max(), radius, rtol=1e-3)

    distances, neighbours = index.knn(QUERY, K)
    by_distance = np.argsort(lengths(cover.representatives - QUERY))
    home = int(by_distance[0])
    by_ball, by_any = ruled_out(cover, home, distances[-1])
    true_neighbours = np.argsort(lengths(points - QUERY))[:K]
    assert neighbours.tolist() == true_neighbours.tolist()
    for number in np.flatnonzero(by_any):
        assert not np.isin(true_neighbours, cover.lists[number]).any(), "a neighbour was ruled out"

    colours = [COLOURS[rank] for rank in np.argsort(by_distance)]
    greyed = [GREY if is_out else colour for colour, is_out in zip(colours, by_any, strict=True)]
    home_x, home_y = pixels(cover.representatives[home])
    label = 'font-weight="bold" text-anchor="middle"'
    search = [
        *draw_lists(points, cover, greyed, by_any & ~by_ball),
        circle(*pixels(QUERY), distances[-1] * PANEL, 'fill="#fff" fill-opacity=".85"'),
        *(
            dots(points[np.intersect1d(neighbours, cover.lists[i])], colours[i], 4.8)
            for i in np.flatnonzero(~by_any)
        ),
        circle(*pixels(QUERY), distances[-1] * PANEL, RING),
        cross(*pixels(QUERY)),
        text(home_x, home_y + 24, "home", f'{label} stroke="#fff" stroke-width="5"'),
        text(home_x, home_y + 24, "home", label),
    ]
    width, height = 2 * PANEL + 3 * MARGIN, TITLE + PANEL + LEGEND
    n_lists, n_out = len(cover.lists), int(by_any.sum())
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
            f'font-family="Helvetica, Arial, sans-serif" font-size="16" fill="{INK}">',
            "<title>A ball cover, and the lists that one search rules out</title>",
            f'<rect width="{width}" height="{height}" fill="#fff"/>',
            *panel(
                0,
                "The cover",
                f"{N_POINTS:,} points in {n_lists} lists, one colour for each",
                draw_lists(points, cover, colours, np.zeros(n_lists, bool)),
            ),
            *panel(
                1,
                "One search",
                f"{n_lists - n_out} lists are scanned, and the {n_out} grey ones are ruled out",
                search,
            ),
            *legend(),
            "</svg>\n",
        ]
    )


if __name__ == "__main__":
    default = Path(__file__).parent / "guide/cover.svg"
    (Path(sys.argv[1]) if len(sys.argv) > 1 else default).write_text(draw())
