"""Splits IFC files into small seeds for the fuzzer, and lists their words: fuzz_seeds.py FOLDER FILE..."""

import re
import sys
from pathlib import Path

RECORD = re.compile(r"^#(\d+)=(\w+)\(.*;$", re.MULTILINE)
LARGEST_SEED = 20_000


def with_all_it_needs(roots: list[int], records: dict[int, str]) -> list[str]:
    found, waiting = set[int](), list(roots)
    while waiting:
        if (number := waiting.pop()) in records and number not in found:
            found.add(number)
            waiting += map(int, re.findall(r"#(\d+)", records[number]))
    return [records[number] for number in sorted(found)]


def seeds(text: str) -> list[str]:
    """One for each of the first products, relations and styles of each class, or for every proxy."""
    records = {int(match[1]): match[0] for match in RECORD.finditer(text)}
    classes = {int(match[1]): match[2] for match in RECORD.finditer(text)}
    used = {int(number) for record in records.values() for number in re.findall(r"#(\d+)", record)[1:]}
    project = [number for number, name in classes.items() if name == "IFCPROJECT"]
    header, files = text[: text.index("DATA;")], []
    counts: dict[str, int] = {}
    for number, name in classes.items():
        if number not in used or re.match(r"#\d+=\w+\('[\w$]{22}'", records[number]):
            counts[name] = counts.get(name, 0) + 1
            if counts[name] <= 2 or name == "IFCBUILDINGELEMENTPROXY":
                body = "\n".join(with_all_it_needs([number, *project], records))
                files.append(f"{header}DATA;\n{body}\nENDSEC;\nEND-ISO-10303-21;\n")
    return [file for file in files if len(file) <= LARGEST_SEED]


def main(folder: Path, sources: list[Path]) -> None:
    words = {"$", "*", ".T.", ".F.", "1.E300", "1.E-300", "-1.", "0.", "/*", "*/", "''", "4294967296"}
    for source in sources:
        text = source.read_text()
        words |= set(re.findall(r"IFC[A-Z0-9]+", text))
        for index, seed in enumerate(seeds(text)):
            (folder / "corpus" / f"{source.stem}-{index}.ifc").write_text(seed)
    (folder / "words").write_text("".join(f'"{word}"\n' for word in sorted(words)))


if __name__ == "__main__":
    main(Path(sys.argv[1]), [Path(source) for source in sys.argv[2:]])
