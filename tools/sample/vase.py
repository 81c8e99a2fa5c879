"""A fluted, twisted vase as an advanced B-rep.

One profile runs up the outside, over the lip and down the inside. With u turning anticlockwise
and v following that profile, every surface normal points out of the clay.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from model import Model, ProductType
from palette import GLAZE
from shapes import Vec
from step import DERIVED, Ref, Value, enum

FLUTES, SECTORS = 12, 4
ARCS = 2 * FLUTES // SECTORS
HALF_ARC = math.pi / (2 * FLUTES)
# These weights make a row without flutes an exact circle.
WEIGHTS = [math.cos(HALF_ARC) if i % 2 else 1.0 for i in range(2 * ARCS + 1)]
U_MULTIPLICITIES = [3, *[2] * (ARCS - 1), 3]
UNSPECIFIED = enum("UNSPECIFIED")


class Row(NamedTuple):
    """A ring of control points; `flute` is a share of the radius and `twist` is in degrees."""

    radius: float
    z: float
    twist: float
    flute: float

    def corner(self, index: int) -> complex:
        radius = self.radius * (1 + self.flute * (-1) ** index) / math.cos(HALF_ARC)
        return cmath.rect(radius, math.radians(self.twist) + (2 * index + 1) * HALF_ARC)

    def points(self, sector: int) -> list[Vec]:
        """Arcs meet midway between corners, which keeps the tangent continuous."""
        ring = []
        for index in range(sector * ARCS, (sector + 1) * ARCS + 1):
            ring += [(self.corner(index - 1) + self.corner(index)) / 2, self.corner(index)]
        return [(point.real, point.imag, self.z) for point in ring[:-1]]


OUTSIDE = [
    Row(0.13, 0.0, 0, 0.0),
    Row(0.14, 0.06, 8, 0.08),
    Row(0.27, 0.22, 30, 0.13),
    Row(0.33, 0.45, 58, 0.13),
    Row(0.17, 0.66, 86, 0.13),
    Row(0.085, 0.79, 106, 0.11),
    Row(0.14, 0.92, 124, 0.11),
    Row(0.205, 0.97, 130, 0.11),
]
LIP = [
    OUTSIDE[-1],
    Row(0.218, 0.98, 131.2, 0.11),
    Row(0.205, 0.997, 131.2, 0.11),
    Row(0.192, 0.987, 130, 0.11),
]
INSIDE = [
    LIP[-1],
    Row(0.122, 0.933, 124, 0.11),
    Row(0.063, 0.79, 106, 0.09),
    Row(0.145, 0.65, 86, 0.05),
    Row(0.29, 0.45, 58, 0.0),
    Row(0.23, 0.22, 30, 0.0),
    Row(0.115, 0.08, 8, 0.0),
    Row(0.1, 0.04, 0, 0.0),
]


def build(m: Model) -> ProductType:
    bands = (OUTSIDE, LIP, INSIDE)
    rims = [OUTSIDE[0], *(band[-1] for band in bands)]
    rings = {row: [_ring(m, row, sector) for sector in range(SECTORS)] for row in rims}

    faces = []
    for band in bands:
        seams = [_seam(m, band, sector) for sector in range(SECTORS)]
        for sector in range(SECTORS):
            loop = [
                (rings[band[0]][sector], True),
                (seams[(sector + 1) % SECTORS], True),
                (rings[band[-1]][sector], False),
                (seams[sector], False),
            ]
            faces.append(_face(m, _surface(m, band, sector), loop))
    base = m.add("IfcPlane", m.axes(z=(0, 0, -1)))
    faces.append(_face(m, base, [(edge, False) for edge in reversed(rings[rims[0]])]))
    floor = m.add("IfcPlane", m.axes((0, 0, rims[-1].z)))
    faces.append(_face(m, floor, [(edge, True) for edge in rings[rims[-1]]]))

    brep = m.add("IfcAdvancedBrep", m.add("IfcClosedShell", faces))
    body = m.shape(m.paint(GLAZE, brep), "AdvancedBrep")
    sets = [m.property_set("Pottery", {"Clay": "Stoneware", "FrostProof": True})]
    kind = (enum("FACTORY"), enum("USERDEFINED"))
    return m.product_type("IfcFurniture", "Twisted vase", body, *kind, sets=sets)


def _v_multiplicities(band: Sequence[Row]) -> list[int]:
    return [4, *[1] * (len(band) - 4), 4]


def _knots(multiplicities: Sequence[int]) -> list[float]:
    return [float(i) for i in range(len(multiplicities))]


def _spline(m: Model, degree: int, points: Sequence[Vec], multiplicities: list[int]) -> list[Value]:
    controls = [m.point(point) for point in points]
    knots = (multiplicities, _knots(multiplicities), UNSPECIFIED)
    return [degree, controls, UNSPECIFIED, False, False, *knots]


def _edge(m: Model, points: Sequence[Vec], curve: Ref) -> Ref:
    ends = [m.share("IfcVertexPoint", m.point(point)) for point in (points[0], points[-1])]
    return m.add("IfcEdgeCurve", *ends, curve, True)


def _ring(m: Model, row: Row, sector: int) -> Ref:
    points = row.points(sector)
    if row.flute:
        spline = _spline(m, 2, points, U_MULTIPLICITIES)
        return _edge(m, points, m.add("IfcRationalBSplineCurveWithKnots", *spline, WEIGHTS))
    return _edge(m, points, m.share("IfcCircle", m.axes((0, 0, row.z)), row.radius))


def _seam(m: Model, band: Sequence[Row], sector: int) -> Ref:
    points = [row.points(sector)[0] for row in band]
    spline = _spline(m, 3, points, _v_multiplicities(band))
    return _edge(m, points, m.add("IfcBSplineCurveWithKnots", *spline))


def _surface(m: Model, band: Sequence[Row], sector: int) -> Ref:
    columns = zip(*(row.points(sector) for row in band))
    controls = [[m.point(point) for point in column] for column in columns]
    u, v = U_MULTIPLICITIES, _v_multiplicities(band)
    return m.add(
        "IfcRationalBSplineSurfaceWithKnots",
        *(2, 3, controls, UNSPECIFIED, False, False, False),
        *(u, v, _knots(u), _knots(v), UNSPECIFIED),
        [[weight] * len(band) for weight in WEIGHTS],
    )


def _face(m: Model, surface: Ref, loop: Sequence[tuple[Ref, bool]]) -> Ref:
    edges = [m.add("IfcOrientedEdge", DERIVED, DERIVED, edge, sense) for edge, sense in loop]
    bound = m.add("IfcFaceOuterBound", m.add("IfcEdgeLoop", edges), True)
    return m.add("IfcAdvancedFace", [bound], surface, True)
