"""The pitched roof, in the coordinates of the upper storey, and the plan that it covers."""

import math

from model import Model
from palette import CELLS, PLASTER, STEEL, ZINC
from shapes import Frame, Span, Vec
from step import Ref, enum, typed

LENGTH, DEPTH = 12.0, 8.0
PITCH = math.radians(33)
EAVES = 2.4
RIDGE = EAVES + DEPTH / 2 * math.tan(PITCH)
OVERHANG = 0.45
LINING, COVER = 0.04, 0.24


def underside(y: float) -> float:
    return RIDGE - abs(y - DEPTH / 2) * math.tan(PITCH)


def trim(m: Model, solid: Ref, at: Frame, y: Span) -> Ref:
    """Cuts a solid placed `at`, which covers `y` of the plan, to the underside of the roof."""
    ridge = at.local_point((0, DEPTH / 2, RIDGE))
    for side, reaches in ((-1, y[0] < DEPTH / 2), (1, y[1] > DEPTH / 2)):
        if reaches:
            normal = (0, side * math.sin(PITCH), math.cos(PITCH))
            solid = m.clip(solid, ridge, at.local_vector(normal))
    return solid


def _band(m: Model, y: Span, lift: Span) -> Ref:
    """The section of a layer that lies `lift` above the underside."""
    corners = ((y[0], lift[0]), (y[1], lift[0]), (y[1], lift[1]), (y[0], lift[1]))
    points: list[Vec] = [(at, underside(at) + up) for at, up in corners]
    return m.profile(points)


def build(m: Model) -> None:
    roof = m.element("IfcRoof", "Roof", m.upper, [], enum("GABLE_ROOF"))
    m.describe(roof, "Pset_RoofCommon", {"IsExternal": True})
    x, y = (-OVERHANG, LENGTH + OVERHANG), (-OVERHANG, DEPTH / 2)
    seams = [x[0] + i * (x[1] - x[0] - 0.03) / 22 for i in range(23)]
    for side, at in (("South", Frame()), ("North", Frame(LENGTH, DEPTH, 0, 180))):
        items = m.paint(PLASTER, m.along_x(_band(m, y, (0, LINING)), x))
        items += m.paint(ZINC, m.along_x(_band(m, y, (LINING, COVER)), x))
        seam = _band(m, y, (COVER, COVER + 0.04))
        items += m.paint(ZINC, *(m.along_x(seam, (start, start + 0.03)) for start in seams))
        slope = m.product(
            "IfcSlab", f"{side} roof slope", roof, [m.shape(items)], None, enum("ROOF"), at=at
        )
        m.relate("IfcRelAggregates", roof.ref, slope.ref)
        m.relate("IfcRelAssociatesMaterial", m.material(ZINC), slope.ref)
        pitch = typed("IfcPlaneAngleMeasure", PITCH)
        m.describe(slope, "Pset_SlabCommon", {"IsExternal": True, "PitchAngle": pitch})
        area = (x[1] - x[0]) * (y[1] - y[0]) / math.cos(PITCH)
        m.measure(slope, "Qto_SlabBaseQuantities", GrossArea=area)

    base = COVER + 0.04
    items = m.paint(STEEL, m.along_x(_band(m, (0.8, 3.0), (base, base + 0.04)), (0, 1.1)))
    for cells in ((0.83, 1.885), (1.915, 2.97)):
        items += m.paint(CELLS, m.along_x(_band(m, cells, (base + 0.04, base + 0.06)), (0.03, 1.07)))
    panel = m.product_type("IfcSolarDevice", "Solar panel", m.shape(items), enum("SOLARPANEL"))
    for i in range(4):
        m.occurrence(panel, f"Solar panel {i + 1}", m.upper, Frame(6.6 + 1.16 * i))
