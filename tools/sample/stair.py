"""The straight stair, which climbs northwards along the east side of the hall."""

from collections.abc import Sequence

from model import Model, Product
from palette import OAK, PLASTER, STEEL
from shapes import Vec
from step import enum, typed

RISERS, GOING, TREAD = 17, 0.27, 0.04
WELL_X = (6.35, 7.5)
WELL_Y = (2.0, 2.0 + (RISERS - 1) * GOING)
GUARD = 0.95


def build(m: Model, height: float) -> None:
    rise = height / RISERS
    foot, head = WELL_Y
    steps = [(foot + i * GOING, (i + 1) * rise) for i in range(RISERS - 1)]

    section: list[Vec] = [(head, height - rise - 0.3), (head, height - rise - TREAD)]
    for y, z in reversed(steps):
        section += [(y, z - TREAD), (y, max(z - rise - TREAD, 0))]
    section.append((foot + 0.4, 0))
    items = m.paint(PLASTER, m.along_x(m.profile(section), WELL_X))
    items += m.paint(OAK, *(m.box(WELL_X, (y - 0.02, y + GOING), (z - TREAD, z)) for y, z in steps))
    kind = enum("STRAIGHT_RUN_STAIR")
    stair = m.element("IfcStair", "Stair", m.ground, [m.shape(items)], kind, material=OAK)
    properties = {
        "NumberOfRiser": typed("IfcCountMeasure", RISERS),
        "NumberOfTreads": typed("IfcCountMeasure", RISERS - 1),
        "RiserHeight": typed("IfcPositiveLengthMeasure", round(rise, 4)),
        "TreadLength": typed("IfcPositiveLengthMeasure", GOING),
    }
    m.describe(stair, "Pset_StairCommon", properties)

    flight: list[Vec] = [(WELL_X[0] + 0.04, y + GOING / 2, z) for y, z in steps]
    _railing(m, "Stair railing", m.ground, flight)
    west, south = WELL_X[0] - 0.05, foot - 0.05
    side = [(west, head - (head - south) * i / 18, 0) for i in range(19)]
    end = [(west + (WELL_X[1] - 0.04 - west) * i / 5, south, 0) for i in range(6)]
    _railing(m, "Landing railing", m.upper, side, end)


def _railing(m: Model, name: str, storey: Product, *runs: Sequence[Vec]) -> None:
    """Each run lists the feet of its balusters and starts where the one before it ends."""
    feet = [runs[0][0], *(foot for run in runs for foot in run[1:])]
    corners = [runs[0][0], *(run[-1] for run in runs)]
    items = [m.tube(0.022, *((x, y, z + GUARD) for x, y, z in corners))]
    items += [m.tube(0.009, (x, y, z), (x, y, z + GUARD)) for x, y, z in feet]
    shapes = [m.shape(items, "AdvancedSweptSolid")]
    railing = m.element("IfcRailing", name, storey, shapes, enum("BALUSTRADE"), material=STEEL)
    m.describe(railing, "Pset_RailingCommon", {"Height": typed("IfcPositiveLengthMeasure", GUARD)})
