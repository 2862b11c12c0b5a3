"""The TIFF tags that GDAL does not show."""

import logging
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any
from xml.etree.ElementTree import Element

import tifffile

from pgnlm._errors import InputError
from pgnlm._formats.read.text import XML_BYTES, check_size, parse_xml

_SNAP_TAG = 65000

# Its remarks on tags that are of no use here would otherwise be printed.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


@contextmanager
def _first_page(source: Path | IO[bytes], path: Path, size: int | None = None) -> Iterator[Any]:
    try:
        with tifffile.TiffFile(source, name=path.name, size=size) as file:
            yield file.pages.first
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, ArithmeticError, struct.error) as error:
        raise InputError(f"{path} has damaged TIFF tags ({error})", "export it again") from None


def pixels_end(path: Path) -> int:
    """The byte after the last that the image's blocks take."""
    with _first_page(path, path) as page:
        return int(
            max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=False)), default=0)
        )


def snap_document(stream: IO[bytes], path: Path, size: int) -> Element | None:
    """The DIMAP document in SNAP's private tag."""
    # Told the size, tifffile need not unpack a file in an archive to find its end.
    with _first_page(stream, path, size) as page:
        if (tag := page.tags.get(_SNAP_TAG)) is None:
            return None
        check_size(path, tag.valuebytecount, XML_BYTES)
        # The bytes, since tifffile would decode them without heeding the XML's own encoding.
        page.parent.filehandle.seek(tag.valueoffset)
        content = page.parent.filehandle.read(tag.valuebytecount)
    return parse_xml(content, path) if b"<Dimap_Document" in content[:1000] else None
