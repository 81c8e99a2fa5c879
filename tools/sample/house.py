"""The building: x runs east, y north, and the front faces south."""

import joinery
import roof
import stair
import walls
from model import Model
from palette import BLOCK, CONCRETE, OAK, PLASTER, STEEL, WOOL, ZINC
from roof import DEPTH, LENGTH
from shapes import Frame, X, Y, rectangle
from step import enum
from walls import Hole, Wall

STOREY, SLAB, CEILING = 3.0, 0.22, 0.03
CLEAR = STOREY - SLAB - CEILING
OUTER, INNER = 0.3, 0.12
INSIDE_X, INSIDE_Y = (OUTER, LENGTH - OUTER), (OUTER, DEPTH - OUTER)
HALL = (4.9, stair.WELL_X[1])
WEST, EAST = (OUTER, HALL[0] - INNER), (HALL[1] + INNER, LENGTH - OUTER)
# The south face of the partitions that divide the side rooms.
DIVIDE = 4.8


def build(m: Model) -> None:
    _floors(m)
    _outer_walls(m)
    _partitions(m)
    _rooms(m)
    stair.build(m, STOREY)
    roof.build(m)
    _porch(m)


def _floors(m: Model) -> None:
    inside = rectangle(INSIDE_X, INSIDE_Y)
    ring = m.along_z(m.profile(rectangle((0, LENGTH), (0, DEPTH)), [inside]), (-0.35, 0))
    kind = enum("STRIP_FOOTING")
    m.element("IfcFooting", "Footing", m.ground, [m.shape([ring])], kind, material=CONCRETE)

    area = (LENGTH - 2 * OUTER) * (DEPTH - 2 * OUTER)
    for name, storey in (("Ground floor slab", m.ground), ("Upper floor slab", m.upper)):
        body = m.shape([m.box(INSIDE_X, INSIDE_Y, (-SLAB, 0))])
        slab = m.element("IfcSlab", name, storey, [body], enum("FLOOR"), material=OAK)
        m.describe(slab, "Pset_SlabCommon", {"IsExternal": False, "LoadBearing": True})
        m.measure(slab, "Qto_SlabBaseQuantities", Width=SLAB, GrossArea=area, GrossVolume=area * SLAB)
        if storey == m.upper:
            well = m.box(stair.WELL_X, stair.WELL_Y, (-SLAB - 0.1, 0.1))
            walls.void(m, slab, "Stairwell", m.shape([well]))

    holed = m.profile(inside, [rectangle(stair.WELL_X, stair.WELL_Y)])
    body = m.shape([m.along_z(holed, (CLEAR, CLEAR + CEILING))])
    m.element("IfcCovering", "Ceiling", m.ground, [body], enum("CEILING"), material=PLASTER)


def _outer_walls(m: Model) -> None:
    layers = [(PLASTER, 0.015), (WOOL, 0.12), (BLOCK, 0.15), (PLASTER, 0.015)]
    kind = walls.wall_type(m, "Insulated block wall", layers, external=True)
    garden = joinery.window(m, "Floor-length window", 3.3, 2.4, panes=3)
    wide = joinery.window(m, "Wide window", 2.7, 1.4, panes=3)
    double = joinery.window(m, "Double window", 1.8, 1.4, panes=2)
    single = joinery.window(m, "Single window", 0.9, 1.4)
    tall = joinery.window(m, "Tall window", 1.8, 2.4, panes=2)
    door = joinery.front_door(m)

    # The gables take the corners; the long walls fit between them.
    between = LENGTH - 2 * OUTER
    south, north = Frame(OUTER, 0), Frame(LENGTH - OUTER, DEPTH, 0, 180)
    east, west = Frame(LENGTH, 0, 0, 90), Frame(0, DEPTH, 0, -90)

    front = [
        Hole("Living room garden window", garden, 0.6),
        Hole("Front door", door, 5.1),
        Hole("Kitchen front window", wide, 8.0, 1.0),
    ]
    back = [Hole("Bathroom window", single, 1.5, 1.0), Hole("Hall window", tall, 4.7)]
    for wall in (
        Wall("South wall", kind, south, between, front),
        Wall("East wall", kind, east, DEPTH, [Hole("Kitchen side window", double, 1.5, 1.0)]),
        Wall("North wall", kind, north, between, back),
        Wall("West wall", kind, west, DEPTH, [Hole("Living room side window", tall, 4.1)]),
    ):
        walls.lower(m, wall, STOREY)

    front = [
        Hole("Main bedroom front window", wide, 0.9, 0.65),
        Hole("Landing front window", single, 5.25, 0.65),
        Hole("Guest bedroom front window", wide, 8.0, 0.65),
    ]
    back = [
        Hole("Upper bathroom window", single, 1.5, 0.65),
        Hole("Landing back window", double, 4.7, 0.65),
        Hole("Small bedroom back window", double, 8.3, 0.65),
    ]
    sunrise = [Hole("Guest bedroom gable window", tall, 2.6, 0.65)]
    sunset = [
        Hole("Small bedroom gable window", single, 1.6, 0.65),
        Hole("Main bedroom gable window", tall, 4.1, 0.65),
    ]
    for wall, reach in (
        (Wall("Upper south wall", kind, south, between, front), OUTER),
        (Wall("East gable", kind, east, DEPTH, sunrise), walls.BOARD),
        (Wall("Upper north wall", kind, north, between, back), OUTER),
        (Wall("West gable", kind, west, DEPTH, sunset), walls.BOARD),
    ):
        walls.upper(m, wall)
        walls.clad(m, wall, reach)


def _partitions(m: Model) -> None:
    layers = [(PLASTER, 0.01), (BLOCK, 0.1), (PLASTER, 0.01)]
    kind = walls.wall_type(m, "Block partition", layers, external=False)
    door = joinery.room_door(m)
    depth = DEPTH - 2 * OUTER
    west, east = Frame(HALL[0], OUTER, 0, 90), Frame(EAST[0], OUTER, 0, 90)
    west_cross, east_cross = Frame(WEST[0], DIVIDE), Frame(EAST[0], DIVIDE)

    walls.arched(m, Wall("Living room wall", kind, west, depth), CLEAR, "Archway", (0.7, 2.3))
    doors = [Hole("Kitchen door", door, 0.3), Hole("Bathroom door", door, 6.2, is_turned=True)]
    walls.lower(m, Wall("Stair wall", kind, east, depth, doors), CLEAR)
    walls.lower(m, Wall("Bathroom wall", kind, east_cross, EAST[1] - EAST[0]), CLEAR)

    doors = [Hole("Main bedroom door", door, 0.5), Hole("Small bedroom door", door, 6.0)]
    walls.upper(m, Wall("Landing west wall", kind, west, depth, doors))
    # Its leaf would otherwise stand across the head of the stair.
    bathroom_door = Hole("Upper bathroom door", door, 6.2, is_turned=True)
    doors = [Hole("Guest bedroom door", door, 0.3), bathroom_door]
    walls.upper(m, Wall("Landing east wall", kind, east, depth, doors))
    walls.upper(m, Wall("Bedroom wall", kind, west_cross, WEST[1] - WEST[0]))
    walls.upper(m, Wall("Upper bathroom wall", kind, east_cross, EAST[1] - EAST[0]))

    # Covers the edges of slab and ceiling, so that the wall reads as one surface from the stair.
    x = (HALL[1] - 0.01, HALL[1])
    body = m.shape([m.box(x, stair.WELL_Y, (CLEAR, STOREY))])
    m.element("IfcCovering", "Stairwell trim", m.ground, [body], enum("MOLDING"), material=PLASTER)


def _rooms(m: Model) -> None:
    front, back = (OUTER, DIVIDE), (DIVIDE + INNER, DEPTH - OUTER)
    for number, name, storey, x, y in (
        ("0.1", "Hall", m.ground, HALL, INSIDE_Y),
        ("0.2", "Living room", m.ground, WEST, INSIDE_Y),
        ("0.3", "Kitchen", m.ground, EAST, front),
        ("0.4", "Bathroom", m.ground, EAST, back),
        ("1.1", "Landing", m.upper, HALL, INSIDE_Y),
        ("1.2", "Main bedroom", m.upper, WEST, front),
        ("1.3", "Small bedroom", m.upper, WEST, back),
        ("1.4", "Guest bedroom", m.upper, EAST, front),
        ("1.5", "Upper bathroom", m.upper, EAST, back),
    ):
        if storey == m.ground:
            body = m.shape([m.box(x, y, (0, CLEAR))])
        else:
            solid = m.box(x, y, (0, roof.RIDGE + 0.2))
            body = m.shape([roof.trim(m, solid, Frame(), y)], "Clipping")
        attributes = (name, enum("ELEMENT"), enum("INTERNAL"), None)
        space = m.product("IfcSpace", number, storey, [body], *attributes)
        m.relate("IfcRelAggregates", storey.ref, space.ref)
        m.describe(space, "Pset_SpaceCommon", {"IsExternal": False})
        width, depth = x[1] - x[0], y[1] - y[0]
        size = {"GrossFloorArea": width * depth, "GrossPerimeter": 2 * (width + depth)}
        m.measure(space, "Qto_SpaceBaseQuantities", **size)


def _porch(m: Model) -> None:
    section, y, foot, head = 0.14, -1.5, -0.03, 2.52
    dimensions = (section, section, 0.007, 0.012, 0.012, None, None)
    profile = m.share("IfcIShapeProfileDef", enum("AREA"), "HEB 140", None, *dimensions)
    for side, x in (("West", 4.85), ("East", 7.15)):
        body = m.shape([m.along_z(profile, (foot, head), (x, y))])
        name = f"{side} porch column"
        column = m.element("IfcColumn", name, m.ground, [body], enum("COLUMN"), material=STEEL)
        m.describe(column, "Pset_ColumnCommon", {"IsExternal": True, "LoadBearing": True})
        m.measure(column, "Qto_ColumnBaseQuantities", Length=head - foot)

    span = (4.65, 7.35)
    body = m.shape([m.extrude(profile, m.axes((span[0], y, head + section / 2), X, Y), span)])
    beam = m.element("IfcBeam", "Porch beam", m.ground, [body], enum("BEAM"), material=STEEL)
    m.describe(beam, "Pset_BeamCommon", {"IsExternal": True, "LoadBearing": True})
    m.measure(beam, "Qto_BeamBaseQuantities", Length=span[1] - span[0])

    body = m.shape([m.box((4.55, 7.45), (-1.8, 0), (head + section, head + section + 0.1))])
    m.element("IfcSlab", "Porch canopy", m.ground, [body], enum("ROOF"), material=ZINC)
