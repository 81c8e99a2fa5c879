"""The materials of the sample and their colours."""

from typing import NamedTuple


class Finish(NamedTuple):
    name: str
    srgb: int
    transparency: float = 0.0

    @property
    def channels(self) -> list[float]:
        return [round(byte / 255, 3) for byte in self.srgb.to_bytes(3)]


BATTEN = Finish("Oiled cedar", 0x9C6238)
BARK = Finish("Bark", 0x6B5140)
BLOCK = Finish("Clay block", 0xEDE8DE)
BLOSSOM = Finish("Blossom", 0xEBB3BC)
CEDAR = Finish("Cedar", 0xC48A55)
CELLS = Finish("Solar cells", 0x22355C)
CONCRETE = Finish("Concrete", 0xA3A29D)
CORAL = Finish("Coral canvas", 0xDD6148)
GLASS = Finish("Glass", 0x9CC8DC, 0.65)
GLAZE = Finish("Turquoise glaze", 0x2E9CA6)
GRASS = Finish("Grass", 0x7FA85A)
LEAVES = Finish("Leaves", 0x5C9147)
LINEN = Finish("Linen", 0xF6EFDF)
NEEDLES = Finish("Needles", 0x386B4A)
OAK = Finish("Oak", 0xD2B083)
OCHRE = Finish("Ochre wool", 0xD9A441)
PETROL = Finish("Petrol blue", 0x2F6272)
PLASTER = Finish("Lime plaster", 0xF3F0E9)
PORCELAIN = Finish("Porcelain", 0xFAFAFA)
STEEL = Finish("Coated steel", 0x33383D)
STONE = Finish("Limestone", 0xD6CEBE)
WALNUT = Finish("Walnut", 0x7A5337)
WOOL = Finish("Mineral wool", 0xE6DDB8)
ZINC = Finish("Zinc", 0x56606A)
