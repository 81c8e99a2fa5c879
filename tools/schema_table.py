"""Writes src/schema/classes.txt from the published schemas.

    python3 tools/schema_table.py IFC2X3.exp IFC4.exp IFC4X3.tsv IFC4X3_RC.exp > src/schema/classes.txt

A schema is EXPRESS, or a table of entity, supertype and all attributes. The release candidate only adds the classes
that the final IFC4X3 dropped. Each line is `families name supertype own,attributes`, where the families are 2, 4
and 3 (for IFC4X3), and `-` stands for nothing.
"""
import re
import sys
from pathlib import Path

Definition = tuple[str, tuple[str, ...]]


def from_express(text: str) -> dict[str, Definition]:
    classes: dict[str, Definition] = {}
    for name, head, body in re.findall(r"^ENTITY (\w+)(.*?);(.*?)END_ENTITY", text, re.S | re.M):
        parent = re.search(r"SUBTYPE OF\s*\((\w+)", head)
        explicit = re.split(r"^\s*(?:DERIVE|INVERSE|UNIQUE|WHERE)\b", body, flags=re.M)[0]
        classes[name] = (parent[1] if parent else "", tuple(re.findall(r"^\s*(\w+)\s*:", explicit, re.M)))
    return classes


def from_table(text: str) -> dict[str, Definition]:
    rows = [line.split("\t") for line in text.splitlines()[1:]]
    attributes = {name: tuple(re.findall(r"(\w+)\??:", listed)) for name, _, listed in rows}
    return {name: (parent, attributes[name][len(attributes.get(parent, ())):]) for name, parent, _ in rows}


def read(path: Path) -> dict[str, Definition]:
    return (from_table if path.suffix == ".tsv" else from_express)(path.read_text())


def main() -> None:
    ifc2x3, ifc4, ifc4x3, candidate = (read(Path(argument)) for argument in sys.argv[1:])
    families = {"2": ifc2x3, "4": ifc4, "3": candidate | ifc4x3}
    spellings = {name.upper(): name for classes in families.values() for name in classes}
    lines: dict[tuple[str, Definition], str] = {}
    for mark, classes in families.items():
        for name, definition in classes.items():
            key = (spellings[name.upper()], definition)
            lines[key] = lines.get(key, "") + mark
    for (name, (parent, attributes)), marks in sorted(lines.items()):
        print(marks, name, parent or "-", ",".join(attributes) or "-")


if __name__ == "__main__":
    main()
