"""A writer of ISO 10303-21 files that knows nothing of the schema."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Token:
    """Text that goes into the file as it is."""

    text: str


Ref: TypeAlias = Token
Value: TypeAlias = "None | bool | int | float | str | Token | Sequence[Value]"

DERIVED = Token("*")


def enum(name: str) -> Token:
    return Token(f".{name}.")


def typed(kind: str, value: Value) -> Token:
    return Token(f"{kind.upper()}({encode(value)})")


def encode(value: Value) -> str:
    match value:
        case None:
            return "$"
        case Token(text):
            return text
        case bool():
            return ".T." if value else ".F."
        case int():
            return str(value)
        case float():
            # Rounding hides differences between maths libraries; adding 0 clears a negative zero.
            return f"{round(value, 9) + 0.0:.9f}".rstrip("0")
        case str():
            return "'" + value.replace("\\", "\\\\").replace("'", "''") + "'"
        case _:
            return "(" + ",".join(map(encode, value)) + ")"


class Step:
    def __init__(self) -> None:
        self._lines: list[str] = []
        self._shared: dict[Token, Ref] = {}

    def add(self, kind: str, *attributes: Value) -> Ref:
        """Writes an instance with an identity of its own."""
        ref = Token(f"#{len(self._lines) + 1}")
        self._lines.append(f"{ref.text}={kind.upper()}{encode(attributes)};")
        return ref

    def share(self, kind: str, *attributes: Value) -> Ref:
        """Writes an instance unless an equal one is already shared."""
        key = typed(kind, attributes)
        if key not in self._shared:
            self._shared[key] = self.add(kind, *attributes)
        return self._shared[key]

    def text(self) -> str:
        header = [
            "ISO-10303-21;",
            "HEADER;",
            "FILE_DESCRIPTION(('ViewDefinition [DesignTransferView]'),'2;1');",
            "FILE_NAME('sample.ifc','2026-01-01T00:00:00',(''),(''),'bevy_ifc','bevy_ifc','');",
            "FILE_SCHEMA(('IFC4'));",
            "ENDSEC;",
            "DATA;",
        ]
        return "\n".join([*header, *self._lines, "ENDSEC;", "END-ISO-10303-21;", ""])
