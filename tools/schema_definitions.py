"""Writes src/schema/definitions.txt, which saving checks its records against.

    pip install ifcopenshell
    python3 tools/schema_definitions.py IFC2X3.exp IFC4.exp IFC4X3.exp > src/schema/definitions.txt

The declarations are those of IFC2X3 TC1, IFC4 ADD2 TC1 and IFC4X3 ADD2, as IfcOpenShell lists them. The EXPRESS files add
the widths of texts, and the rules that require or limit one value. A line starts with its families: 2, 4, and 3 for IFC4X3.

    class|abstract NAME SUPERTYPE MEMBER...
    type NAME TYPE

    MEMBER = Name:TYPE | Name?:TYPE | *Derived | !Required | <Inverse:[MIN:MAX]Class.Attribute
    TYPE   = NAME | [MIN:MAX]TYPE | TYPE&LIMIT | select=A,B | enumeration=A,B
    LIMIT  = >0 | >=0 | <1 | <=1 | width=255 | in=a,b

An inverse attribute that any number of records may have is left out.
"""
import importlib
import re
import sys
from pathlib import Path
from typing import Any

FAMILIES = {"2": "IFC2X3", "4": "IFC4", "3": "IFC4X3_ADD2"}
NUMBER = r"(-?[\d.]+)"


def rules_of(declaration: str) -> list[str]:
    """Its WHERE rules, with no labels, spaces or brackets around them."""
    rules = re.sub(r"\s", "", declaration.partition("WHERE")[2]).split(";")
    return [re.sub(r"^\(([^()]*)\)$", r"\1", rule.partition(":")[2]) for rule in rules]


def limits(subject: str, declaration: str) -> str:
    found = ""
    for rule in rules_of(declaration):
        if bound := re.fullmatch(rf"{subject}([<>]=?){NUMBER}", rule):
            found += f"&{bound[1]}{float(bound[2]):g}"
        elif span := re.fullmatch(rf"\{{{NUMBER}<(=?){subject}<(=?){NUMBER}\}}", rule):
            found += f"&>{span[2]}{float(span[1]):g}&<{span[3]}{float(span[4]):g}"
        elif listed := re.fullmatch(rf"{subject}IN\[('.*')\]", rule):
            found += "&in=" + listed[1].replace("'", "")
    return found


def bounds(low: int, high: int) -> str:
    return f"[{low}:{'?' if high < 0 else high}]"


def type_of(kind: Any) -> str:
    if members := kind.as_aggregation_type():
        low, high = members.bound1(), members.bound2()
        if members.type_of_aggregation_string() == "array":
            low = high = high - low + 1
        return bounds(low, high) + type_of(members.type_of_element())
    if named := kind.as_named_type():
        return str(named.declared_type().name())
    return str(kind.as_simple_type().declared_type())


def class_line(entity: Any, express: str) -> str:
    parent = entity.supertype()
    words = ["abstract" if entity.is_abstract() else "class", entity.name(), parent.name() if parent else "-"]
    for own in entity.attributes():
        words.append(f"{own.name()}{'?' * own.optional()}:{type_of(own.type_of_attribute())}{limits(own.name(), express)}")
    for attribute, is_derived in zip(entity.all_attributes(), entity.derived()):
        if is_derived:
            words.append(f"*{attribute.name()}")
        elif any(re.fullmatch(rf"EXISTS\((SELF\\\w+\.)?{attribute.name()}\)", rule) for rule in rules_of(express)):
            words.append(f"!{attribute.name()}")
    inherited = {inverse.name() for inverse in parent.all_inverse_attributes()} if parent else set()
    for inverse in entity.all_inverse_attributes():
        count = bounds(inverse.bound1(), inverse.bound2()) if inverse.type_of_aggregation_string() else "[1:1]"
        if inverse.name() not in inherited and count != "[0:?]":
            words.append(f"<{inverse.name()}:{count}{inverse.entity_reference().name()}.{inverse.attribute_reference().name()}")
    return " ".join(words)


def line(declaration: Any, express: str) -> str:
    if entity := declaration.as_entity():
        return class_line(entity, express)
    if select := declaration.as_select_type():
        kind = "select=" + ",".join(member.name() for member in select.select_list())
    elif enumeration := declaration.as_enumeration_type():
        kind = "enumeration=" + ",".join(enumeration.enumeration_items())
    else:
        width = re.search(r"STRING\s*\((\d+)\)", express)
        kind = type_of(declaration.as_type_declaration().declared_type())
        kind += (f"&width={width[1]}" if width else "") + limits("SELF", express)
    return f"type {declaration.name()} {kind}"


def main() -> None:
    schemas = importlib.import_module("ifcopenshell.ifcopenshell_wrapper")
    lines: dict[str, str] = {}
    for (mark, name), path in zip(FAMILIES.items(), sys.argv[1:], strict=True):
        express = dict(re.findall(r"^(?:ENTITY|TYPE) (\w+)(.*?)END_(?:ENTITY|TYPE)", Path(path).read_text(), re.S | re.M))
        for declaration in schemas.schema_by_name(name).declarations():
            text = line(declaration, express.get(declaration.name(), ""))
            lines[text] = lines.get(text, "") + mark
    for text, marks in sorted(lines.items(), key=lambda entry: entry[0].split()[1]):
        print(marks, text)


if __name__ == "__main__":
    main()
