"""Furniture and fittings. A piece faces -y from its own origin."""

import vase
from garden import PAVING, TABLE
from model import Model, ProductType
from palette import CORAL, LINEN, OAK, OCHRE, PETROL, PORCELAIN, STEEL, STONE, WALNUT
from shapes import Frame
from step import Ref, enum


def build(m: Model) -> None:
    chair, table, bed, urn = _chair(m), _table(m), _bed(m), vase.build(m)
    bath, basin = _bath(m), _basin(m)

    for kind, name, storey, at in (
        (_sofa(m), "Sofa", m.ground, Frame(2.4, 7.1)),
        (_coffee_table(m), "Coffee table", m.ground, Frame(2.4, 5.5)),
        (_counter(m), "Kitchen counter", m.ground, Frame(9.9, 4.48)),
        (bath, "Bath", m.ground, Frame(11.28, 6.3, 0, 90)),
        (basin, "Basin", m.ground, Frame(9.2, 5.17, 0, 180)),
        (bed, "Main bed", m.upper, Frame(2.5, 3.72)),
        (bed, "Small bedroom bed", m.upper, Frame(1.9, 6.0, 0, 180)),
        (bed, "Guest bed", m.upper, Frame(9.6, 3.72)),
        (bath, "Upper bath", m.upper, Frame(11.28, 6.3, 0, 90)),
        (basin, "Upper basin", m.upper, Frame(9.2, 5.17, 0, 180)),
    ):
        m.occurrence(kind, name, storey, at)

    for name, container, centre in (
        ("Kitchen", m.ground, Frame(10.1, 1.9)),
        ("Terrace", m.site, Frame(*TABLE, PAVING)),
    ):
        m.occurrence(table, f"{name} table", container, centre)
        for i in range(4):
            turn = 45 + 90 * i
            x, y, _ = Frame(turn=turn).rotate((0, 0.78, 0))
            at = Frame(centre.x + x, centre.y + y, centre.z, turn)
            m.occurrence(chair, f"{name} chair {i + 1}", container, at)

    for name, container, at, scale in (
        ("West porch vase", m.site, Frame(4.85, -2.2, PAVING), 1.0),
        ("East porch vase", m.site, Frame(7.15, -2.2, PAVING, 15), 1.0),
        ("Terrace vase", m.site, Frame(1.5, -3.4, PAVING), 1.25),
        ("Living room vase", m.ground, Frame(0.85, 0.95), 1.0),
        ("Coffee table vase", m.ground, Frame(2.4, 5.5, 0.4), 0.35),
    ):
        m.occurrence(urn, name, container, at, scale=scale)

    rug = m.shape([m.box((0.9, 3.9), (4.5, 6.5), (0, 0.015), 0.2)])
    m.element("IfcCovering", "Rug", m.ground, [rug], enum("FLOORING"), material=LINEN)


def _piece(m: Model, name: str, kind: str, items: list[Ref]) -> ProductType:
    return m.product_type("IfcFurniture", name, m.shape(items), enum("FACTORY"), enum(kind))


def _chair(m: Model) -> ProductType:
    legs = [m.cylinder(0.016, (0, 0.43), (x, -0.17)) for x in (-0.17, 0.17)]
    legs += [m.cylinder(0.016, (0, 0.8), (x, 0.22)) for x in (-0.17, 0.17)]
    seat = m.box((-0.21, 0.21), (-0.21, 0.21), (0.43, 0.47), 0.05)
    back = m.box((-0.21, 0.21), (0.18, 0.21), (0.62, 0.84))
    return _piece(m, "Chair", "CHAIR", m.paint(STEEL, *legs) + m.paint(OCHRE, seat, back))


def _table(m: Model) -> ProductType:
    stem = m.profile([(0, 0), (0.3, 0), (0.05, 0.08), (0.05, 0.64), (0.16, 0.71), (0, 0.71)])
    items = m.paint(STEEL, m.revolve(stem)) + m.paint(WALNUT, m.cylinder(0.6, (0.71, 0.75)))
    return _piece(m, "Round table", "TABLE", items)


def _coffee_table(m: Model) -> ProductType:
    legs = [m.cylinder(0.02, (0, 0.36), (x, y)) for x in (-0.42, 0.42) for y in (-0.18, 0.18)]
    top = m.box((-0.6, 0.6), (-0.32, 0.32), (0.36, 0.4), 0.2)
    return _piece(m, "Coffee table", "TABLE", m.paint(STEEL, *legs) + m.paint(WALNUT, top))


def _sofa(m: Model) -> ProductType:
    halves = ((-1.0, -0.01), (0.01, 1.0))
    arms = [m.box(x, (-0.45, 0.45), (0, 0.6), 0.06) for x in ((-1.2, -1.0), (1.0, 1.2))]
    base = m.box((-1, 1), (-0.42, 0.25), (0.06, 0.28))
    items = m.paint(PETROL, *arms, base, m.box((-1, 1), (0.25, 0.44), (0.06, 0.82)))
    items += m.paint(PETROL, *(m.box(x, (-0.46, 0.25), (0.28, 0.44), 0.06) for x in halves))
    for finish, x in ((OCHRE, (-0.92, -0.48)), (CORAL, (0.48, 0.92))):
        items += m.paint(finish, m.box(x, (0.09, 0.25), (0.44, 0.78), 0.07))
    return _piece(m, "Sofa", "SOFA", items)


def _bed(m: Model) -> ProductType:
    base = m.box((-0.85, 0.85), (-1.05, 1.0), (0, 0.28))
    items = m.paint(WALNUT, base, m.box((-0.85, 0.85), (1.0, 1.06), (0, 1.0)))
    pillows = [m.box(x, (0.52, 0.94), (0.48, 0.58), 0.1) for x in ((-0.7, -0.06), (0.06, 0.7))]
    items += m.paint(LINEN, m.box((-0.8, 0.8), (-1.0, 0.99), (0.28, 0.48), 0.08), *pillows)
    items += m.paint(CORAL, m.box((-0.83, 0.83), (-1.03, 0.25), (0.3, 0.52), 0.08))
    return _piece(m, "Double bed", "BED", items)


def _counter(m: Model) -> ProductType:
    starts = [-1.8 + 0.6 * i for i in range(6)]
    cupboards = [m.box((x + 0.005, x + 0.595), (-0.28, 0.31), (0.1, 0.87)) for x in starts]
    items = m.paint(PETROL, *cupboards)
    items += m.paint(STONE, m.box((-1.8, 1.79), (-0.31, 0.31), (0.87, 0.91)))
    plinth = m.box((-1.79, 1.79), (-0.22, 0.31), (0, 0.1))
    items += m.paint(STEEL, plinth, m.box((-0.3, 0.5), (-0.24, 0.24), (0.91, 0.925), 0.03))
    items += m.paint(OAK, *(m.box((-1.8, 1.79), (0.06, 0.31), (z, z + 0.04)) for z in (1.5, 1.9)))
    return _piece(m, "Kitchen counter", "USERDEFINED", items)


def _bath(m: Model) -> ProductType:
    size = (1.8, 0.8, 0.06, 0.24, 0.3)
    shell = m.share("IfcRectangleHollowProfileDef", enum("AREA"), None, None, *size)
    floor = m.box((-0.9, 0.9), (-0.4, 0.4), (0, 0.12), 0.3)
    body = m.shape(m.paint(PORCELAIN, floor, m.along_z(shell, (0.12, 0.58))))
    return m.product_type("IfcSanitaryTerminal", "Bath", body, enum("BATH"))


def _basin(m: Model) -> ProductType:
    section = [(0, 0), (0.1, 0), (0.175, 0.05), (0.21, 0.14), (0.195, 0.14), (0.163, 0.06)]
    bowl = m.profile([*section, (0.1, 0.02), (0, 0.02)], arcs=[2, 5])
    items = m.paint(WALNUT, m.box((-0.5, 0.5), (-0.25, 0.25), (0.35, 0.75)))
    items += m.paint(PORCELAIN, m.revolve(bowl, (0, 0, 0.75)))
    return m.product_type("IfcSanitaryTerminal", "Basin", m.shape(items), enum("WASHHANDBASIN"))
