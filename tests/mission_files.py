"""Small products of each mission, laid out as its specification or its owner's code has it."""

import shutil

import h5py
import numpy as np
import rasterio

from input_files import QUAD, write_raster

BIOMASS = "BIO_S1_SCS__1S_20251201T192339_20251201T192356_T_G01_M01_C04_T027_F144_01_DKQ4ID"
GAOFEN = "GF3_KAS_QPSI_005782_W122.4_N37.6_20170915_{}_L10002599253"
UAVSAR = "winnip_31606_12061_006_120717_L090{}_CX_02"


def halves(plane):
    return np.int16([plane.real, plane.imag])


def tagged(path, band=0, **tags):
    with rasterio.open(path, "r+") as file:
        file.update_tags(band, **tags)
    return path


def packed(folder, kind="zip"):
    return folder.parent / shutil.make_archive(str(folder), kind, folder.parent, folder.name)


def write_rcm(folder, images, sample_type, gains, first=0, step=1):
    """`gains` are by pole."""
    (folder / "metadata/calibration").mkdir(parents=True)
    (folder / "manifest.safe").write_text("<XFDU/>")
    tables = files = ""
    for pole, image in images.items():
        write_raster(folder / f"imagery/1234_1_{pole}.tif", image, transform=None)
        (folder / f"metadata/calibration/lutSigma_{pole}.xml").write_text(
            f"<lut><pixelFirstLutValue>{first}</pixelFirstLutValue><stepSize>{step}</stepSize>"
            f"<numberOfValues>{len(gains[pole])}</numberOfValues><offset>0</offset>"
            f"<gains>{' '.join(map(str, gains[pole]))}</gains></lut>"
        )
        for kind, name in (("Beta Nought", "lutBeta"), ("Sigma Nought", "lutSigma")):
            tables += (
                f'<lookupTableFileName sarCalibrationType="{kind}" pole="{pole}">'
                f"{name}_{pole}.xml</lookupTableFileName>"
            )
        files += f'<ipdf pole="{pole}">../imagery/1234_1_{pole}.tif</ipdf>'
    (folder / "metadata/product.xml").write_text(
        '<product xmlns="rcmGsProductSchema"><imageReferenceAttributes><rasterAttributes>'
        f"<sampleType>{sample_type}</sampleType></rasterAttributes>{tables}"
        f"</imageReferenceAttributes><sceneAttributes><imageAttributes>{files}"
        f"<numLines>{image.shape[-2]}</numLines><samplesPerLine>{image.shape[-1]}</samplesPerLine>"
        "</imageAttributes></sceneAttributes></product>"
    )
    return folder


def write_biomass(parent, slc, channels=QUAD, table=None, is_stack=False):
    """`table` gives sigmaNought from a row and a column. It is sampled beyond the image."""
    folder, stem = parent / BIOMASS, BIOMASS.lower()[:-10]
    for part, values in (("abs", abs(slc)), ("phase", np.angle(slc))):
        path = folder / f"measurement/{stem}_i_{part}.tiff"
        write_raster(path, np.nan_to_num(values, nan=-9999), nodata=-9999)
        tagged(path, PolarisationsSequence=" ".join(channels))
    (folder / f"{BIOMASS.lower()}.xml").write_text("<EarthObservation/>")
    if table:
        notes = folder / ("annotation_coregistered" if is_stack else "annotation")
        notes.mkdir()
        (notes / f"{stem}_annot.xml").write_text(
            "<mainAnnotation><sarImage><azimuthTimeInterval>1e-3</azimuthTimeInterval>"
            "<firstSampleSlantRangeTime>5e-3</firstSampleSlantRangeTime>"
            "<rangeTimeInterval>1e-7</rangeTimeInterval></sarImage></mainAnnotation>"
        )
        rows, cols = np.arange(-10, 50, 12), np.arange(-4, 60, 9)
        tail = "" if is_stack else "RGC"
        with h5py.File(notes / f"{stem}_lut.nc", "w") as file:
            file[f"relativeAzimuthTime{tail}"] = rows * 1e-3
            file[f"slantRangeTime{tail}"] = 5e-3 + cols * 1e-7
            file["radiometry/sigmaNought"] = table(rows[:, None], cols).astype(np.float32)
    return folder


def write_uavsar(folder, terms, kind="grd"):
    folder.mkdir(exist_ok=True)
    for name, values in terms.items():
        values.tofile(folder / f"{UAVSAR.format(name)}.{kind}")
    path = folder / f"{UAVSAR.format('')}.ann"
    path.write_text(
        "; Parameter file\nval_endi   (&)  = LITTLE ENDIAN ; byte order\n"
        f"{kind}_pwr.set_rows (pixels) = {values.shape[0]} ; lines\n"
        f"{kind}_pwr.set_cols (pixels) = {values.shape[1]} ; samples\n"
        "grd_pwr.row_addr (deg) = 50.0 ; centre of the upper left pixel\n"
        "grd_pwr.col_addr (deg) = -98.0\n"
        "grd_pwr.row_mult (deg/pixel) = -0.5\ngrd_pwr.col_mult (deg/pixel) = 0.25\n"
    )
    return path


def write_gaofen(folder, counts, peaks, level="L1A"):
    for channel, plane in zip(peaks, counts, strict=True):
        values = halves(plane) if level == "L1A" else plane
        write_raster(folder / f"{GAOFEN.format(f'{level}_{channel}')}.tiff", values, transform=None)
    quality = "".join(f"<{name}>{peaks.get(name, 'NULL')}</{name}>" for name in QUAD)
    constants = "".join(f"<{name}>20.0</{name}>" for name in peaks)
    path = folder / f"{GAOFEN.format(f'{level}_AHV')}.meta.xml"
    path.write_text(
        f'<?xml version="1.0" encoding="GB2312"?><product><imageinfo><QualifyValue>{quality}'
        f"</QualifyValue></imageinfo><processinfo><CalibrationConst>{constants}</CalibrationConst>"
        "</processinfo></product>"
    )
    return path
