"""Door and window types. Each stands in the x-z plane, with the outside towards -y."""

from typing import NamedTuple

from model import Model, ProductType
from palette import GLASS, OAK, PETROL, STEEL, WALNUT
from shapes import Span, Vec, rectangle
from step import Ref, enum, typed

FRAME = 0.05


class Filling(NamedTuple):
    type: ProductType
    width: float
    height: float


def window(m: Model, name: str, width: float, height: float, panes: int = 1) -> Filling:
    pitch = (width - FRAME) / panes
    lights = [(FRAME + i * pitch, (i + 1) * pitch) for i in range(panes)]
    z = (FRAME, height - FRAME)
    frame = m.profile(rectangle((0, width), (0, height)), [rectangle(x, z) for x in lights])
    items = m.paint(STEEL, m.along_y(frame, (0.05, 0.15)))
    items += m.paint(GLASS, *(m.box(x, (0.09, 0.11), z) for x in lights))
    glazed = sum(b - a for a, b in lights) * (z[1] - z[0]) / (width * height)
    fraction = typed("IfcPositiveRatioMeasure", round(glazed, 2))
    sets = [
        m.property_set("Pset_WindowCommon", {"IsExternal": True, "GlazingAreaFraction": fraction}),
        m.quantity_set(
            "Qto_WindowBaseQuantities", {"Width": width, "Height": height, "Area": width * height}
        ),
    ]
    layout = enum(("SINGLE_PANEL", "DOUBLE_PANEL_VERTICAL", "TRIPLE_PANEL_VERTICAL")[panes - 1])
    attributes = (enum("WINDOW"), layout, False, None)
    kind = m.product_type("IfcWindow", name, m.shape(items), *attributes, sets=sets)
    return Filling(kind, width, height)


def front_door(m: Model) -> Filling:
    width, height = 1.2, 2.4
    x, z, y = (0.25, 0.45), (0.3, 2.1), (0.08, 0.14)
    items = m.paint(STEEL, _lining(m, width, height, (0.05, 0.17)))
    items += m.paint(PETROL, m.along_y(m.profile(_leaf(width, height), [rectangle(x, z)]), y))
    items += m.paint(GLASS, m.box(x, (0.1, 0.12), z))
    pulls = [m.box((1.0, 1.04), side, (0.8, 1.5)) for side in ((0.03, y[0]), (y[1], 0.19))]
    items += m.paint(OAK, *pulls)
    return _door(m, "Glazed entrance door", width, height, items, external=True)


def room_door(m: Model) -> Filling:
    width, height = 1.05, 2.2
    y = (0.04, 0.08)
    items = m.paint(WALNUT, _lining(m, width, height, (-0.015, 0.135)))
    items += m.paint(OAK, m.along_y(m.profile(_leaf(width, height)), y))
    levers = [m.box((0.8, 0.94), side, (1.04, 1.06)) for side in ((0, y[0]), (y[1], 0.12))]
    items += m.paint(STEEL, *levers)
    return _door(m, "Oak door", width, height, items, external=False)


def _leaf(width: float, height: float) -> list[Vec]:
    return rectangle((FRAME, width - FRAME), (0.01, height - FRAME))


def _lining(m: Model, width: float, height: float, y: Span) -> Ref:
    right, head = width - FRAME, height - FRAME
    inner = [(FRAME, 0), (FRAME, head), (right, head), (right, 0)]
    return m.along_y(m.profile([(0, 0), *inner, (width, 0), (width, height), (0, height)]), y)


def _door(
    m: Model, name: str, width: float, height: float, items: list[Ref], external: bool
) -> Filling:
    sets = [
        m.property_set("Pset_DoorCommon", {"IsExternal": external, "SelfClosing": False}),
        m.quantity_set(
            "Qto_DoorBaseQuantities", {"Width": width, "Height": height, "Area": width * height}
        ),
    ]
    attributes = (enum("DOOR"), enum("SINGLE_SWING_LEFT"), False, None)
    kind = m.product_type("IfcDoor", name, m.shape(items), *attributes, sets=sets)
    return Filling(kind, width, height)
