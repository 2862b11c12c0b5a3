"""Small input files in each format, written without pgnlm's own writers."""

import warnings
from xml.sax.saxutils import escape

import numpy as np
import pytest
import rasterio

from pgnlm import InputError
from pgnlm._basics.windows import Window
from pgnlm._formats.opening import open_product
from pgnlm._formats.product import Source

QUAD = ("HH", "HV", "VH", "VV")
UTM = "EPSG:32633"
TEN_METRES = (10, 0, 500000, 0, -10, 6000000)
ENVI_TYPES = {"u1": 1, "i1": 1, "i2": 2, "f4": 4, "f8": 5, "c8": 6, "u2": 12}


def speckle(channels=4, shape=(5, 7), seed=0):
    i, q = np.random.default_rng(seed).standard_normal((2, channels, *shape), np.float32)
    return i + 1j * q


def i_and_q(slc, channels=QUAD, suffix=""):
    return {
        f"{part}_{channel}{suffix}": values
        for channel, plane in zip(channels, slc, strict=True)
        for part, values in (("i", plane.real), ("q", plane.imag))
    }


def opened(radar, guide=None, **options):
    return open_product(Source(radar, guide, **options))


def whole(reader):
    return reader.read(Window.whole(reader.shape))


def radar_of(path, **options):
    return whole(opened(path, **options).scene.radar)


def guide_of(radar, guide=None, **options):
    return whole(opened(radar, guide, **options).scene.guide)


def refusal(radar, guide=None, **options):
    with pytest.raises(InputError) as caught:
        opened(radar, guide, **options)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def envi_header(values, order="<"):
    return (
        f"ENVI\ndescription = {{\nMade for a test}}\nsamples = {values.shape[1]}\n"
        f"lines   = {values.shape[0]}\nbands = 1\nheader offset = 0\ninterleave = bsq\n"
        f"data type = {ENVI_TYPES[values.dtype.str[1:]]}\nbyte order = {'<>'.index(order)}\n"
    )


def write_polsarpro(folder, planes, *, header=".bin.hdr", order="<", polar_type="full"):
    folder.mkdir(parents=True)
    for name, values in planes.items():
        values.astype(values.dtype.newbyteorder(order)).tofile(folder / f"{name}.bin")
        if header:
            (folder / f"{name}{header}").write_text(envi_header(values, order))
    entries = f"Nrow\n{values.shape[0]}", f"Ncol\n{values.shape[1]}", "PolarCase\nmonostatic"
    text = "\n---------\n".join([*entries, f"PolarType\n{polar_type}\n"])
    (folder / "config.txt").write_text(text)
    return folder


def write_s2(folder, slc, **options):
    return write_polsarpro(
        folder, dict(zip(("s11", "s12", "s21", "s22"), slc, strict=True)), **options
    )


def element(name, *children, **attributes):
    """An element of SNAP's metadata."""
    values = (f'<MDATTR name="{key}">{value}</MDATTR>' for key, value in attributes.items())
    return f'<MDElem name="{name}">{"".join((*values, *children))}</MDElem>'


def write_dimap(path, bands, *, tags=None, metadata="", transforms=None):
    """`tags` and `transforms` are by band name. A band with no transform has TEN_METRES."""
    path.with_suffix(".data").mkdir()
    files = infos = positions = ""
    for number, (name, values) in enumerate(bands.items()):
        stem = f"{path.stem}.data/band{number}"
        values.astype(values.dtype.newbyteorder(">")).tofile(path.parent / f"{stem}.img")
        (path.parent / f"{stem}.hdr").write_text(envi_header(values, ">"))
        index = f"<BAND_INDEX>{number}</BAND_INDEX>"
        files += f'<Data_File><DATA_FILE_PATH href="{stem}.hdr"/>{index}</Data_File>\n'
        a, b, c, d, e, f = (transforms or {}).get(name, TEN_METRES)
        matrix = f"<IMAGE_TO_MODEL_TRANSFORM>{a},{d},{b},{e},{c},{f}</IMAGE_TO_MODEL_TRANSFORM>"
        positions += f"<Geoposition>{index}{matrix}</Geoposition>\n"
        fields = {
            "BAND_NAME": escape(name),
            "DATA_TYPE": values.dtype.name,
            "BAND_RASTER_HEIGHT": values.shape[0],
            "BAND_RASTER_WIDTH": values.shape[1],
            **(tags or {}).get(name, {}),
        }
        body = "".join(f"<{tag}>{value}</{tag}>" for tag, value in fields.items())
        infos += f"<Spectral_Band_Info>{index}{body}</Spectral_Band_Info>\n"
    wkt = rasterio.CRS.from_string(UTM).to_wkt()
    path.write_text(
        '<?xml version="1.0" encoding="ISO-8859-1"?>\n<Dimap_Document>\n'
        f"<Coordinate_Reference_System><WKT>{wkt}</WKT></Coordinate_Reference_System>\n{positions}"
        f"<Data_Access>{files}</Data_Access><Image_Interpretation>{infos}</Image_Interpretation>"
        f"<Dataset_Sources>{element('metadata', metadata)}</Dataset_Sources></Dimap_Document>\n"
    )
    return path


def write_raster(path, planes, names=None, *, transform=TEN_METRES, crs=UTM, **options):
    planes = planes.reshape(-1, *planes.shape[-2:])
    count, height, width = planes.shape
    placed = {"crs": crs, "transform": rasterio.Affine(*transform)} if transform else {}
    if path.suffix == ".jp2":
        options |= {"driver": "JP2OpenJPEG", "reversible": True, "quality": 100}
    options = {"driver": "GTiff", "dtype": planes.dtype, **placed, **options}
    path.parent.mkdir(parents=True, exist_ok=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(path, "w", count=count, height=height, width=width, **options) as file:
            file.write(planes)
            if names:
                file.descriptions = tuple(names)
    return path


def write_radar(folder, shape=(5, 7), **options):
    return write_raster(folder / "radar.tif", speckle(4, shape), QUAD, **options)
