"""Headers and XML as users save them, within limits that keep a refusal quick.

expat parses the XML. It is driven from here because ElementTree sets no limit on depth or count.
"""

import codecs
import math
import re
from pathlib import Path
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from pgnlm._errors import InputError

HEADER_BYTES = 1 << 20
XML_BYTES = 256 << 20
XML_DEPTH = 100
XML_ELEMENTS = 2_000_000
LONGEST_SIDE = 1_000_000
MOST_BANDS = 2000
LARGEST_BLOCK = 2 << 30


def read_text(path: Path) -> str:
    _check_file(path, HEADER_BYTES)
    return decode(path.read_bytes())


def decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    # Keys and numbers are ASCII, so a legacy code page can spoil only a description.
    return content.decode("utf-8-sig", "replace").replace("\0", "").replace("\x1a", "")


def read_xml(path: Path) -> Element:
    _check_file(path, XML_BYTES)
    return parse_xml(path.read_bytes(), path)


def parse_xml(content: bytes, path: Path) -> Element:
    """The root, with no namespaces in the tags."""
    builder = TreeBuilder()
    depth = count = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > XML_DEPTH:
            raise InputError(f"{path} nests its elements deeper than the limit of {XML_DEPTH}")
        if count > XML_ELEMENTS:
            raise InputError(f"{path} has more elements than the limit of {XML_ELEMENTS}")
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def refuse_doctype(*_: object) -> NoReturn:
        raise InputError(f"{path} has a DOCTYPE, which may declare entities", "remove it")

    # An editor that adds a byte-order mark leaves the declared encoding as it was.
    marked = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    encoding = "UTF-16" if marked else "UTF-8" if content.startswith(codecs.BOM_UTF8) else None
    # expat knows no Chinese code page, which Gaofen-3 declares. Keys and numbers are ASCII.
    if not encoding and re.search(rb"(?i)encoding=.gb", content[:100]):
        encoding = "ISO-8859-1"
    parser = expat.ParserCreate(encoding)
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(content if marked else content.strip(b"\0\x1a \t\r\n"), True)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise InputError(f"{path} is not valid XML ({error})", "copy or export it again") from None
    return builder.close()


def _check_file(path: Path, limit: int) -> None:
    if not path.is_file():
        raise InputError(f"{path} is missing", "copy the whole product")
    check_size(path, path.stat().st_size, limit)


def check_size(path: Path, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{path} has {size} bytes, and the limit for such a file is {limit}")


def check_band_count(path: Path, count: int) -> None:
    if count > MOST_BANDS:
        raise InputError(f"{path} has {count} bands, and the limit is {MOST_BANDS}", "subset it")


def number(text: str | None, what: str, path: Path, *, finite: bool = True) -> float:
    try:
        value = float(text or "")
        if math.isfinite(value) or not finite:
            return value
    except ValueError:
        pass
    raise _bad_value(text, what, path, "a number")


def whole_number(text: str | None, what: str, path: Path, low: int, high: int) -> int:
    digits = (text or "").strip()
    if digits.isdecimal() and len(digits) < 20 and low <= int(digits) <= high:
        return int(digits)
    raise _bad_value(text, what, path, f"a whole number from {low} to {high}")


def side(text: str | None, what: str, path: Path) -> int:
    """A number of rows or columns."""
    return whole_number(text, what, path, 1, LONGEST_SIDE)


def _bad_value(text: str | None, what: str, path: Path, expected: str) -> InputError:
    if text is None:
        return InputError(f"{path} does not give {what}", "add it, or export the product again")
    return InputError(f"{what} in {path} must be {expected}, not {text.strip()[:40]!r}")
