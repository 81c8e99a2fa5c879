"""The site: lawn, paving, planting and a parasol."""

from model import Model, ProductType
from palette import BARK, BLOSSOM, CORAL, GRASS, LEAVES, LINEN, NEEDLES, STEEL, STONE, Finish
from roof import DEPTH, LENGTH
from shapes import Frame, Vec, coordinates, rectangle
from step import Ref, enum

LAWN, PAVING, MARGIN = -0.08, -0.03, 6.5
TABLE = (-1.0, -2.1)


def build(m: Model) -> None:
    plot = rectangle((-MARGIN, LENGTH + MARGIN), (-MARGIN, DEPTH + MARGIN))
    lawn = m.along_z(m.profile(plot, [rectangle((0, LENGTH), (0, DEPTH))]), (-0.4, LAWN))
    m.element("IfcSlab", "Lawn", m.site, [m.shape([lawn])], enum("BASESLAB"), material=GRASS)

    z = (LAWN, PAVING)
    edge = [(-3, -4), (3.6, -4), (3.6, -2.7), (7.7, -2.7), (7.7, 0), (0, 0), (0, 4.4), (-3, 4.4)]
    flags = [m.box((5.2, 6.8), (-3.45 - 0.73 * i, -2.82 - 0.73 * i), z) for i in range(5)]
    for name, items in (("Terrace", [m.along_z(m.profile(edge), z)]), ("Path", flags)):
        m.element("IfcSlab", name, m.site, [m.shape(items)], enum("BASESLAB"), material=STONE)

    _planting(m)
    _parasol(m)


def _plant(m: Model, name: str, items: list[Ref]) -> ProductType:
    return m.product_type("IfcGeographicElement", name, m.shape(items), enum("USERDEFINED"))


def _trunk(m: Model, height: float) -> list[Ref]:
    section = [(0, 0), (0.24, 0), (0.15, 0.3), (0.1, height), (0, height)]
    return m.paint(BARK, m.revolve(m.profile(section)))


def _broadleaf(m: Model, name: str, finish: Finish) -> ProductType:
    crown = [
        m.ball(1.35, (0, 0, 3.7)),
        m.ball(0.95, (0.95, 0.3, 3.05)),
        m.ball(0.9, (-0.8, 0.6, 3.15)),
        m.ball(0.85, (-0.25, -0.95, 2.95)),
    ]
    return _plant(m, name, _trunk(m, 2.6) + m.paint(finish, *crown))


def _planting(m: Model) -> None:
    tiers = [(0, 1.2), (1.7, 1.2), (0.8, 2.9), (1.3, 2.9), (0.5, 4.5), (0.9, 4.5), (0, 6.6)]
    fir = _plant(m, "Fir", _trunk(m, 1.2) + m.paint(NEEDLES, m.revolve(m.profile(tiers))))
    m.occurrence(fir, "Fir", m.site, Frame(15.4, 9.8, LAWN), scale=1.15)
    lime, cherry = _broadleaf(m, "Lime tree", LEAVES), _broadleaf(m, "Cherry tree", BLOSSOM)
    m.occurrence(lime, "Lime tree", m.site, Frame(-3.7, 9.5, LAWN), scale=1.3)
    m.occurrence(cherry, "Cherry tree", m.site, Frame(16.0, 1.2, LAWN, 40), scale=0.9)

    shrub = _plant(m, "Box shrub", m.paint(LEAVES, m.ball(0.42, (0, 0, 0.32))))
    for i, scale in enumerate((1.0, 0.8, 1.1, 0.85)):
        at = Frame(8.45 + i, -0.75, LAWN)
        m.occurrence(shrub, f"Box shrub {i + 1}", m.site, at, scale=scale)


def _parasol(m: Model) -> None:
    gores, top = 16, 2.75
    rings = ((0.6, 2.62), (1.15, 2.43), (1.6, 2.2), (1.6, 2.06))
    points: list[Vec] = [(0, 0, top)]
    for radius, z in rings:
        points += [Frame(turn=360 * i / gores).rotate((radius, 0, z)) for i in range(gores)]

    triangles: list[tuple[int, int, int]] = []
    stripes: list[int] = []
    for gore in range(gores):
        left, right = 2 + gore, 2 + (gore + 1) % gores
        cloth = [(1, left, right)]
        for ring in range(len(rings) - 1):
            a, b = left + ring * gores, right + ring * gores
            cloth += [(a, a + gores, b + gores), (a, b + gores, b)]
        triangles += cloth
        stripes += [1 + gore % 2] * len(cloth)

    listed = m.add("IfcCartesianPointList3D", [coordinates(point) for point in points])
    mesh = m.add("IfcTriangulatedFaceSet", listed, None, False, triangles, None)
    colours = m.add("IfcColourRgbList", [CORAL.channels, LINEN.channels])
    m.add("IfcIndexedColourMap", mesh, None, colours, stripes)
    at = Frame(*TABLE, PAVING)
    body = m.shape([mesh], "SurfaceModel")
    m.element("IfcShadingDevice", "Parasol", m.site, [body], enum("AWNING"), at=at)
    pole = m.shape([m.cylinder(0.022, (0.75, top + 0.1))])
    m.element("IfcMember", "Parasol pole", m.site, [pole], enum("POST"), at=at, material=STEEL)
