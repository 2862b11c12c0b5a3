"""BEAM-DIMAP, SNAP's own format: x.dim, and big-endian ENVI images in x.data."""

import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from pgnlm._errors import warn
from pgnlm._formats.write import envi, snap_metadata, tie_points
from pgnlm._formats.write.layout import PROVENANCE_FILE
from pgnlm._formats.write.ownership import listed_files, write_manifest
from pgnlm._formats.write.raw import RawWriter

_MARK = b"<DATASET_PRODUCER_NAME>pgnlm<"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class DimapWriter(RawWriter):
    is_folder = False
    dtype = np.dtype(">f4")

    @classmethod
    def written(cls, path: Path) -> set[Path]:
        files = listed_files(path.with_suffix(".data"))
        if files and path.is_file():
            with path.open("rb") as document:
                # SNAP drops the mark when it saves: the product then holds the user's work.
                return files | {path} if _MARK in document.read(1 << 16) else set()
        return files

    @classmethod
    def is_whole(cls, path: Path) -> bool:
        return path.is_file() and super().is_whole(path.with_suffix(".data"))

    @classmethod
    def seal(cls, path: Path) -> None:
        write_manifest(path.with_suffix(".data"))

    @property
    def data(self) -> Path:
        return self.path.with_suffix(".data")

    def plane_files(self) -> list[Path]:
        return [self.data / f"{name}.img" for name in self.layout.names]

    def claims(self) -> list[Path]:
        return self.plane_files()

    def finish(self) -> None:
        for name, file in zip(self.layout.names, self.plane_files(), strict=True):
            header = envi.header(name, self.layout.grid, big_endian=True)
            file.with_suffix(".hdr").write_bytes(header.encode())
        (self.data / PROVENANCE_FILE).write_text(self.layout.record(indent=2))
        root = self._document()
        ElementTree.indent(root, "    ")
        text = _NOT_XML.sub("?", ElementTree.tostring(root, encoding="unicode"))
        declaration = b'<?xml version="1.0" encoding="ISO-8859-1"?>\n'
        self.path.write_bytes(declaration + text.encode("ascii", "xmlcharrefreplace") + b"\n")

    def _document(self) -> Element:
        layout = self.layout
        rows, cols = layout.grid.shape
        root = Element("Dimap_Document", name=self.path.name)
        identity = _add(
            root, "Metadata_Id", METADATA_FORMAT="DIMAP", METADATA_PROFILE="BEAM-DATAMODEL-V1"
        )
        identity[0].set("version", "2.13.0")
        _add(root, "Dataset_Id", DATASET_SERIES="BEAM-PRODUCT", DATASET_NAME=self.path.stem)
        _add(root, "Production", DATASET_PRODUCER_NAME="pgnlm", **snap_metadata.production(layout))
        if layout.grid.transform is not None and layout.grid.crs:
            a, b, c, d, e, f = map(float, layout.grid.transform)
            _add(root, "Coordinate_Reference_System", WKT=envi.wkt1(layout.grid.crs))
            _add(root, "Geoposition", IMAGE_TO_MODEL_TRANSFORM=f"{a},{d},{b},{e},{c},{f}")
        _add(root, "Raster_Dimensions", NCOLS=cols, NROWS=rows, NBANDS=len(layout.names))
        self._add_bands(root)
        tie_points.carry_over(layout, root, self.data)
        if root.find("Geoposition") is None and (layout.grid.control or layout.grid.transform):
            what = "control points" if layout.grid.control else "a grid with no coordinate system"
            warn(
                f"SNAP will not see where the result lies, since the input has only {what}: the "
                "ENVI headers keep that for GDAL, and a .tif output keeps it for both"
            )
        SubElement(root, "Dataset_Sources").append(snap_metadata.metadata(layout))
        return root

    def _add_bands(self, root: Element) -> None:
        access = _add(
            root,
            "Data_Access",
            DATA_FILE_FORMAT="ENVI",
            DATA_FILE_FORMAT_DESC="ENVI File Format",
            DATA_FILE_ORGANISATION="BAND_SEPARATE",
        )
        bands = SubElement(root, "Image_Interpretation")
        for index, name in enumerate(self.layout.names):
            file = _add(access, "Data_File", DATA_FILE_PATH="", BAND_INDEX=index)
            file[0].set("href", f"{self.data.name}/{name}.hdr")
            _add(
                bands,
                "Spectral_Band_Info",
                BAND_INDEX=index,
                BAND_DESCRIPTION="",
                BAND_NAME=name,
                BAND_RASTER_WIDTH=self.layout.grid.shape[1],
                BAND_RASTER_HEIGHT=self.layout.grid.shape[0],
                DATA_TYPE="float32",
                PHYSICAL_UNIT=self.layout.unit(name),
                SCALING_FACTOR=1.0,
                SCALING_OFFSET=0.0,
                LOG10_SCALED="false",
                NO_DATA_VALUE_USED="true",
                NO_DATA_VALUE=0.0,
            )


def _add(parent: Element, tag: str, **children: Any) -> Element:
    element = SubElement(parent, tag)
    for name, value in children.items():
        SubElement(element, name).text = str(value)
    return element
