"""One date of a series."""

from dataclasses import dataclass, replace
from datetime import datetime
from xml.etree.ElementTree import Element

from pgnlm._bands.orbits import Orbit
from pgnlm._basics.scene import Mode, Reader, Scene
from pgnlm._basics.windows import Window
from pgnlm._formats.product import Product, Source
from pgnlm._formats.read.dimap_date import document_for
from pgnlm._formats.read.formats import open_dataset


@dataclass(frozen=True)
class Date:
    """Its product has no DIMAP document, since thirty of those can fill the memory.

    Attributes:
        name: can name a file.
        origin: where the date came from, for a message.
        frames: where its inputs lie on the series' grid, if any is smaller than that.
        parts: how many inputs were joined. The source and the document are the first's.
    """

    name: str
    origin: str
    time: datetime | None
    source: Source
    product: Product
    has_document: bool
    orbit: Orbit = Orbit()  # noqa: RUF009 (a tuple)
    frames: tuple[Window, ...] = ()
    parts: int = 1

    def __str__(self) -> str:
        return self.origin if self.name in self.origin else f"{self.name} ({self.origin})"

    @property
    def mode(self) -> Mode:
        return self.product.scene.mode

    @property
    def reader(self) -> Reader:
        return self.product.scene.radar

    def read_by(self, reader: Reader, mode: Mode | None = None) -> "Date":
        return replace(self, product=replace(self.product, scene=Scene(mode or self.mode, reader)))

    def document(self) -> Element | None:
        band = self.product.first_band
        if not self.has_document or band is None:
            return None
        return document_for(open_dataset(self.source.radar, as_radar=True).dimap, band)
