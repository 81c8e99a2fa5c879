"""Walls with their openings and cladding.

A wall runs along its own x axis, and its thickness lies towards +y, which is indoors.
"""

from collections.abc import Sequence
from typing import NamedTuple

import roof
from joinery import Filling
from model import Layers, Model, Product
from palette import BATTEN, CEDAR, PLASTER
from shapes import Frame, Span, Vec, rectangle
from step import Ref, enum

BOARD, RIB, RIB_WIDTH, RIB_PITCH = 0.02, 0.03, 0.05, 0.3


class WallType(NamedTuple):
    ref: Ref
    usage: Ref
    thickness: float


class Hole(NamedTuple):
    name: str
    filling: Filling
    start: float
    sill: float = 0
    # Whether the filling is turned around, so that a door swings to the other side of the wall.
    is_turned: bool = False

    @property
    def x(self) -> Span:
        return (self.start, self.start + self.filling.width)

    @property
    def z(self) -> Span:
        return (self.sill, self.sill + self.filling.height)


class Wall(NamedTuple):
    name: str
    type: WallType
    at: Frame
    length: float
    holes: Sequence[Hole] = ()

    def plan_y(self, x: float, y: float = 0) -> float:
        return self.at.y + self.at.rotate((x, y, 0))[1]


def wall_type(m: Model, name: str, layers: Layers, external: bool) -> WallType:
    common = m.property_set("Pset_WallCommon", {"IsExternal": external, "LoadBearing": external})
    ref = m.rooted("IfcWallType", name, None, [common], None, None, None, enum("STANDARD"))
    layer_set = m.layer_set(name, layers)
    m.relate("IfcRelAssociatesMaterial", layer_set, ref)
    usage = m.add("IfcMaterialLayerSetUsage", layer_set, enum("AXIS2"), enum("POSITIVE"), 0.0, None)
    return WallType(ref, usage, sum(thickness for _, thickness in layers))


def lower(m: Model, wall: Wall, height: float) -> None:
    solid = m.box((0, wall.length), (0, wall.type.thickness), (0, height))
    product = _place(m, wall, m.ground, solid, "SweptSolid")
    _measure(m, product, wall, Height=height, GrossSideArea=wall.length * height)


def upper(m: Model, wall: Wall) -> None:
    solid = m.box((0, wall.length), (0, wall.type.thickness), (0, roof.RIDGE + 0.2))
    start, end = wall.plan_y(0), wall.plan_y(wall.length, wall.type.thickness)
    solid = roof.trim(m, solid, wall.at, (min(start, end), max(start, end)))
    _measure(m, _place(m, wall, m.upper, solid, "Clipping"), wall)


def arched(m: Model, wall: Wall, height: float, name: str, x: Span) -> None:
    """A wall whose body already lacks an archway, so that its opening is only a reference."""
    spring = 1.75
    arch = [(x[0], 0), (x[0], spring), (sum(x) / 2, spring + (x[1] - x[0]) / 2)]
    arch += [(x[1], spring), (x[1], 0)]
    y = (0, wall.type.thickness)
    outline = [(0, 0), *arch, (wall.length, 0), (wall.length, height), (0, height)]
    product = _place(m, wall, m.ground, m.along_y(m.profile(outline, arcs=[3]), y), "SweptSolid")
    _measure(m, product, wall, Height=height, GrossSideArea=wall.length * height)
    void(m, product, name, m.shape([m.along_y(m.profile(arch, arcs=[2]), y)], role="Reference"))


def void(m: Model, host: Product, name: str, shape: Ref) -> Product:
    opening = m.product("IfcOpeningElement", name, host, [shape], None, enum("OPENING"))
    m.rooted("IfcRelVoidsElement", None, host.ref, opening.ref)
    return opening


def clad(m: Model, wall: Wall, reach: float) -> None:
    """Boards and battens on an upper wall, continued past both of its ends by `reach`."""

    def panel(x: Span, foot: float, head: float | None = None) -> list[Vec]:
        if head is not None:
            return rectangle(x, (foot, head))
        ends = [wall.plan_y(x[0]), wall.plan_y(x[1])]
        # The roof falls outwards at the eaves, so the top is measured at the face of the boards.
        tops = [(at, roof.underside(wall.plan_y(at, -BOARD))) for at in reversed(x)]
        if min(ends) < roof.DEPTH / 2 < max(ends):
            tops.insert(1, (x[0] + abs(roof.DEPTH / 2 - ends[0]), roof.RIDGE))
        return [(x[0], foot), (x[1], foot), *tops]

    left, right, foot = -reach, wall.length + reach, -0.15
    holes = [rectangle(hole.x, hole.z) for hole in wall.holes]
    items = m.paint(CEDAR, m.along_y(m.profile(panel((left, right), foot), holes), (-BOARD, 0)))
    bays = round((right - left) / RIB_PITCH)
    for i in range(bays + 1):
        start = left + i * (right - left - RIB_WIDTH) / bays
        x = (start, start + RIB_WIDTH)
        crossed = [hole.z for hole in wall.holes if hole.x[0] < x[1] and x[0] < hole.x[1]]
        bottom = foot
        for sill, head in sorted(crossed):
            items.append(m.along_y(m.profile(panel(x, bottom, sill)), (-BOARD - RIB, -BOARD)))
            bottom = head
        items.append(m.along_y(m.profile(panel(x, bottom)), (-BOARD - RIB, -BOARD)))
    # The battens have no style of their own and show that of the material.
    name, shapes = f"{wall.name} cladding", [m.shape(items)]
    m.element("IfcCovering", name, m.upper, shapes, enum("CLADDING"), at=wall.at, material=BATTEN)


def _place(m: Model, wall: Wall, storey: Product, solid: Ref, form: str) -> Product:
    axis = m.shape([m.polyline([(0, 0), (wall.length, 0)])], "Curve2D", "Axis")
    body = m.shape(m.paint(PLASTER, solid), form)
    product = m.element("IfcWall", wall.name, storey, [axis, body], None, at=wall.at)
    m.relate("IfcRelDefinesByType", wall.type.ref, product.ref)
    m.relate("IfcRelAssociatesMaterial", wall.type.usage, product.ref)
    for hole in wall.holes:
        cutter = m.box(hole.x, (-0.1, wall.type.thickness + 0.1), hole.z)
        opening = void(m, product, f"{hole.name} opening", m.shape([cutter]))
        corner = (hole.x[1], wall.type.thickness, 0) if hole.is_turned else (hole.start, 0, 0)
        x, y, _ = wall.at.rotate(corner)
        at = Frame(wall.at.x + x, wall.at.y + y, hole.sill, wall.at.turn + 180 * hole.is_turned)
        size = (hole.filling.height, hole.filling.width, None, None, None)
        filling = m.occurrence(hole.filling.type, hole.name, storey, at, size)
        m.rooted("IfcRelFillsElement", None, opening.ref, filling.ref)
    return product


def _measure(m: Model, product: Product, wall: Wall, **more: float) -> None:
    m.describe(product, "Pset_WallCommon", {"ExtendToStructure": True})
    size = {"Length": wall.length, "Width": wall.type.thickness}
    m.measure(product, "Qto_WallBaseQuantities", **size, **more)
