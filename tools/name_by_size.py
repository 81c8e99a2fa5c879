"""python3 tools/name_by_size.py PROGRAM.wasm

Writes the size of each function over the start of the hash that ends its name.

Sorted by name, the instances of one generic function then come in order of size. Those of like size have like code, and
gzip finds only what is near, so the page's download is a twentieth smaller.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

HEADER_BYTES = 8
CUSTOM_SECTION = 0
CODE_SECTION = 10
NAME_SECTION_TITLE = b"\x04name"
FUNCTION_NAMES = 1
HASH = re.compile(rb"::h([0-9a-f]{8})[0-9a-f]{8}")


def read_number(program: bytearray, at: int) -> tuple[int, int]:
    """The LEB128 number at `at`, and where it ends."""
    number = 0
    shift = 0
    while program[at] & 0x80:
        number |= (program[at] & 0x7F) << shift
        shift += 7
        at += 1
    return number | program[at] << shift, at + 1


def read_block(program: bytearray, at: int) -> range:
    """The bytes that follow their own count."""
    length, start = read_number(program, at)
    return range(start, start + length)


def sections(program: bytearray, at: int, end: int) -> Iterator[tuple[int, range]]:
    while at < end:
        content = read_block(program, at + 1)
        yield program[at], content
        at = content.stop


def function_sizes(program: bytearray, section: range) -> Iterator[int]:
    count, at = read_number(program, section.start)
    for _ in range(count):
        body = read_block(program, at)
        yield len(body)
        at = body.stop


def function_names(program: bytearray, section: range) -> Iterator[tuple[int, range]]:
    parts = dict(sections(program, section.start + len(NAME_SECTION_TITLE), section.stop))
    count, at = read_number(program, parts[FUNCTION_NAMES].start)
    for _ in range(count):
        function, at = read_number(program, at)
        name = read_block(program, at)
        yield function, name
        at = name.stop


def main() -> None:
    path = Path(sys.argv[1])
    program = bytearray(path.read_bytes())
    sizes: list[int] = []
    names: dict[int, range] = {}
    for kind, section in sections(program, HEADER_BYTES, len(program)):
        if kind == CODE_SECTION:
            sizes = list(function_sizes(program, section))
        elif kind == CUSTOM_SECTION and program.startswith(NAME_SECTION_TITLE, section.start):
            names = dict(function_names(program, section))

    # Imported functions come first, and have no body.
    first_with_body = max(names) + 1 - len(sizes)
    for function, size in enumerate(sizes, first_with_body):
        name = names.get(function, range(0))
        if found := HASH.search(program, name.start, name.stop):
            program[found.start(1) : found.end(1)] = b"%08x" % size
    path.write_bytes(program)


if __name__ == "__main__":
    main()
