"""Geometric items, in metres."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from palette import Finish
from step import Ref, Step, enum, typed

Vec: TypeAlias = Sequence[float]
Span: TypeAlias = tuple[float, float]

X, Y, Z = (1, 0, 0), (0, 1, 0), (0, 0, 1)
ORIGIN = (0, 0, 0)


class Frame(NamedTuple):
    """An origin and a turn about the vertical, in degrees."""

    x: float = 0
    y: float = 0
    z: float = 0
    turn: float = 0

    def rotate(self, vector: Vec) -> Vec:
        cos, sin = math.cos(math.radians(self.turn)), math.sin(math.radians(self.turn))
        x, y, z = vector
        return (cos * x - sin * y, sin * x + cos * y, z)

    def local_vector(self, vector: Vec) -> Vec:
        return Frame(turn=-self.turn).rotate(vector)

    def local_point(self, point: Vec) -> Vec:
        return self.local_vector((point[0] - self.x, point[1] - self.y, point[2] - self.z))


def coordinates(point: Vec) -> list[float]:
    return [round(float(value), 6) for value in point]


def rectangle(x: Span, y: Span) -> list[Vec]:
    return [(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])]


class Shapes(Step):
    """Solids are never shared, since each can carry only one style."""

    def point(self, point: Vec) -> Ref:
        return self.share("IfcCartesianPoint", coordinates(point))

    def direction(self, vector: Vec) -> Ref:
        return self.share("IfcDirection", [float(value) for value in vector])

    def axes(self, origin: Vec = ORIGIN, z: Vec = Z, x: Vec = X) -> Ref:
        return self.share(
            "IfcAxis2Placement3D", self.point(origin), self.direction(z), self.direction(x)
        )

    def polyline(self, points: Sequence[Vec]) -> Ref:
        return self.share("IfcPolyline", [self.point(point) for point in points])

    def outline(self, points: Sequence[Vec], arcs: Sequence[int] = ()) -> Ref:
        """A closed plane curve; `arcs` indexes the points that lie in the middle of an arc."""
        count = len(points)
        runs: list[Ref] = []
        start = 0
        for middle in arcs:
            if middle - 1 > start:
                runs.append(typed("IfcLineIndex", range(start + 1, middle + 1)))
            runs.append(typed("IfcArcIndex", (middle, middle + 1, (middle + 1) % count + 1)))
            start = middle + 1
        if start < count:
            runs.append(typed("IfcLineIndex", [*range(start + 1, count + 1), 1]))
        listed = self.share("IfcCartesianPointList2D", [coordinates(point) for point in points])
        return self.share("IfcIndexedPolyCurve", listed, runs, False)

    def profile(
        self, points: Sequence[Vec], holes: Sequence[Sequence[Vec]] = (), arcs: Sequence[int] = ()
    ) -> Ref:
        outer = self.outline(points, arcs)
        if not holes:
            return self.share("IfcArbitraryClosedProfileDef", enum("AREA"), None, outer)
        inner = [self.outline(hole[::-1]) for hole in holes]
        return self.share("IfcArbitraryProfileDefWithVoids", enum("AREA"), None, outer, inner)

    def extrude(self, profile: Ref, axes: Ref, span: Span) -> Ref:
        depth = float(span[1] - span[0])
        return self.add("IfcExtrudedAreaSolid", profile, axes, self.direction(Z), depth)

    def along_x(self, profile: Ref, x: Span) -> Ref:
        """Extrudes a profile drawn in (y, z)."""
        return self.extrude(profile, self.axes((x[0], 0, 0), X, Y), x)

    def along_y(self, profile: Ref, y: Span) -> Ref:
        """Extrudes a profile drawn in (x, z)."""
        return self.extrude(profile, self.axes((0, y[1], 0), (0, -1, 0), X), y)

    def along_z(self, profile: Ref, z: Span, at: Vec = (0, 0)) -> Ref:
        """Extrudes a profile drawn in (x, y)."""
        return self.extrude(profile, self.axes((*at, z[0])), z)

    def box(self, x: Span, y: Span, z: Span, radius: float = 0) -> Ref:
        """A box whose upright edges are rounded by `radius`."""
        size = (enum("AREA"), None, None, float(x[1] - x[0]), float(y[1] - y[0]))
        if radius:
            profile = self.share("IfcRoundedRectangleProfileDef", *size, float(radius))
        else:
            profile = self.share("IfcRectangleProfileDef", *size)
        return self.along_z(profile, z, (sum(x) / 2, sum(y) / 2))

    def cylinder(self, radius: float, z: Span, at: Vec = (0, 0)) -> Ref:
        profile = self.share("IfcCircleProfileDef", enum("AREA"), None, None, float(radius))
        return self.along_z(profile, z, at)

    def revolve(self, profile: Ref, at: Vec = ORIGIN) -> Ref:
        """Turns a profile drawn in (radius, z) about the vertical through `at`."""
        axis = self.share("IfcAxis1Placement", self.point(ORIGIN), self.direction(Y))
        return self.add("IfcRevolvedAreaSolid", profile, self.axes(at, (0, -1, 0)), axis, math.tau)

    def ball(self, radius: float, at: Vec) -> Ref:
        return self.revolve(self.profile([(0, -radius), (radius, 0), (0, radius)], arcs=[1]), at)

    def tube(self, radius: float, *path: Vec) -> Ref:
        return self.add("IfcSweptDiskSolid", self.polyline(path), float(radius), None, None, None)

    def clip(self, solid: Ref, point: Vec, normal: Vec) -> Ref:
        """Removes what lies on the side of the plane that `normal` points to."""
        level = (normal[1], -normal[0], 0)
        plane = self.share("IfcPlane", self.axes(point, normal, level))
        half = self.add("IfcHalfSpaceSolid", plane, False)
        return self.add("IfcBooleanClippingResult", enum("DIFFERENCE"), solid, half)

    def style(self, finish: Finish) -> Ref:
        colour = self.share("IfcColourRgb", None, *finish.channels)
        shading = self.share("IfcSurfaceStyleShading", colour, finish.transparency)
        return self.share("IfcSurfaceStyle", finish.name, enum("BOTH"), [shading])

    def paint(self, finish: Finish, *items: Ref) -> list[Ref]:
        for item in items:
            self.add("IfcStyledItem", item, [self.style(finish)], None)
        return list(items)
