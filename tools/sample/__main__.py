"""Writes the sample house: `python3 tools/sample assets/sample.ifc`."""

import argparse
from pathlib import Path

import furniture
import garden
import house
from model import Model


def main() -> None:
    parser = argparse.ArgumentParser(description="Write the sample house as IFC4.")
    parser.add_argument("output", type=Path)
    output: Path = parser.parse_args().output

    model = Model("Cedar House", upper_level=house.STOREY)
    house.build(model)
    furniture.build(model)
    garden.build(model)
    output.write_bytes(model.finish().encode("ascii"))


if __name__ == "__main__":
    main()
