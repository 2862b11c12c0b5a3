"""Writes a Java class that has only annotated fields, as chapter 4 of the JVM specification says.

SNAP reads an operator's parameters from annotations. Generating them from the core's declarations
keeps the two equal, and takes no JDK.
"""

import struct
from collections.abc import Mapping, Sequence
from typing import NamedTuple

_JAVA_11 = 55
_PUBLIC, _PRIVATE, _SUPER = 0x01, 0x02, 0x20
_UTF8, _INTEGER, _CLASS, _METHOD, _NAME_AND_TYPE = 1, 3, 7, 10, 12
_ALOAD_0, _INVOKESPECIAL, _RETURN = b"\x2a", b"\xb7", b"\xb1"


class JavaClass(NamedTuple):
    name: str


Value = str | bool | JavaClass | tuple[str, ...]


class Annotation(NamedTuple):
    type: str
    values: Mapping[str, Value]


class Field(NamedTuple):
    name: str
    type: str
    annotation: Annotation


def annotated_class(
    name: str, parent: str, annotation: Annotation, fields: Sequence[Field]
) -> bytes:
    """A public class with a default constructor. Class names are written like java/lang/String."""
    pool = _Pool()
    body = _u2(_PUBLIC | _SUPER) + pool.type(name) + pool.type(parent) + _list([])
    body += _list([_field(pool, field) for field in fields])
    body += _list([_constructor(pool, parent)])
    body += _list([_annotation(pool, annotation)])
    header = struct.pack(">IHHH", 0xCAFEBABE, 0, _JAVA_11, len(pool.entries) + 1)
    return header + b"".join(pool.entries) + body


class _Pool:
    """The constant pool. Each method returns the index of its constant."""

    def __init__(self) -> None:
        self.entries: dict[bytes, int] = {}

    def add(self, tag: int, content: bytes) -> bytes:
        return _u2(self.entries.setdefault(bytes([tag]) + content, len(self.entries) + 1))

    def text(self, text: str) -> bytes:
        return self.add(_UTF8, _u2(len(text.encode())) + text.encode())

    def type(self, name: str) -> bytes:
        return self.add(_CLASS, self.text(name))


def _u2(number: int) -> bytes:
    return struct.pack(">H", number)


def _list(items: Sequence[bytes]) -> bytes:
    return _u2(len(items)) + b"".join(items)


def _attribute(pool: _Pool, name: str, content: bytes) -> bytes:
    return pool.text(name) + struct.pack(">I", len(content)) + content


def _field(pool: _Pool, field: Field) -> bytes:
    head = _u2(_PRIVATE) + pool.text(field.name) + pool.text(f"L{field.type};")
    return head + _list([_annotation(pool, field.annotation)])


def _constructor(pool: _Pool, parent: str) -> bytes:
    signature = pool.text("<init>") + pool.text("()V")
    inherited = pool.add(_METHOD, pool.type(parent) + pool.add(_NAME_AND_TYPE, signature))
    code = _ALOAD_0 + _INVOKESPECIAL + inherited + _RETURN
    stack, variables = 1, 1
    content = struct.pack(">HHI", stack, variables, len(code)) + code + _list([]) + _list([])
    return _u2(_PUBLIC) + signature + _list([_attribute(pool, "Code", content)])


def _annotation(pool: _Pool, annotation: Annotation) -> bytes:
    pairs = [pool.text(key) + _value(pool, value) for key, value in annotation.values.items()]
    content = _list([pool.text(f"L{annotation.type};") + _list(pairs)])
    return _attribute(pool, "RuntimeVisibleAnnotations", content)


def _value(pool: _Pool, value: Value) -> bytes:
    if isinstance(value, bool):
        return b"Z" + pool.add(_INTEGER, struct.pack(">i", value))
    if isinstance(value, str):
        return b"s" + pool.text(value)
    if isinstance(value, JavaClass):
        return b"c" + pool.text(f"L{value.name};")
    return b"[" + _list([_value(pool, item) for item in value])
