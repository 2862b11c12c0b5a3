"""Products that are recognised but not read, each with the step that converts it."""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from pgnlm._errors import InputError
from pgnlm._formats.read.package import Package, is_archive

_SENTINEL_1 = re.compile(r"S1[A-D]_(?:IW|EW|WV|S[1-6])_(SLC|GRD|RAW|OCN)")
_IN_SNAP = "open it in SNAP, apply Calibration with complex output, and give the .dim"
_AS_ARRAY = "and pass the array to pgnlm.estimate, or save it as a GeoTIFF with named bands"

# A pattern for the name of the product or of a file in it, what it is, and what to do.
_PRODUCTS = (
    (r"S1[AB]_OPER_SAR_EOSSP.*|.*\.xemt|(slc|di|gec|gtc)-acqId.*", "a SAOCOM product", _IN_SNAP),
    (
        r"(VOL|LED|TRL|IMG-[HV]{2})-(ALPSR|ALOS[24]).*(?<!\.tif)",
        "an ALOS PALSAR product in CEOS format",
        _IN_SNAP,
    ),
    (r"(TSX1|TDX1|TDM1|PAZ1)_SAR_.*|.*\.cos", "a TerraSAR-X, TanDEM-X or PAZ product", _IN_SNAP),
    (r"ICEYE_.*", "an ICEYE product", _IN_SNAP),
    (r"(CSKS\d|CSG_SSAR\d)_.*", "a COSMO-SkyMed product", _IN_SNAP),
    (r"K5_\d{14}_.*", "a KOMPSAT-5 product", _IN_SNAP),
    (r"BAND_META\.txt", "a RISAT or EOS-04 product", _IN_SNAP),
    (r"(ASA|SAR)_\w{3}_1P.*\.[NE][12]", "an Envisat or ERS product", _IN_SNAP),
    (
        r"OPERA_L2_CSLC-S1.*",
        "an OPERA CSLC product",
        "export its channel with gdal_translate NETCDF:FILE.h5:/data/VV VV.tif",
    ),
    (
        r"NISAR_L\d_\w\w_(RRSD|RIFG|RUNW|ROFF|GUNW|GOFF|SME2)_.*",
        "a NISAR product with no backscatter image",
        "download the RSLC, GSLC or GCOV",
    ),
    (
        r"BIO_(S\d_RAW|FP_|S\d_SCS__1M).*",
        "a BIOMASS product with no radar image",
        "download the level 1A product (SCS__1S)",
    ),
    (
        r"RCM\d_.*_(RR|RL|RRRL)\.tif",
        "an RCM analysis-ready product, in the circular basis",
        "give the MLC product, or name its powers, as in --radar-bands Sigma0_RR=1",
    ),
    (r".*_[LP]\d{3}[HV]*_.*\.(grd|mlc|slc)", "a UAVSAR image", "unpack it beside its .ann"),
)
# These may also lie by chance beside a product.
_FILES = (
    (r".*\.(nitf|ntf)", "a NITF file, such as SICD", "convert it with gdal_translate to HH.tif"),
    (r".*\.np[yz]", "a NumPy file", f"load it with numpy.load {_AS_ARRAY}"),
    (r".*\.mat", "a MATLAB file", f"load it with scipy.io.loadmat {_AS_ARRAY}"),
)
_READABLE = (".tif", ".tiff", ".jp2", ".img", ".bin", ".dim", ".h5", ".nc")
_LISTED = 2000


def refuse_sentinel_1(path: Path, names: Iterable[str] = ()) -> None:
    """A whole product, by its own name or by the `names` of the files in it."""
    is_whole = (path.suffix.lower() == ".safe" or is_archive(path)) and ".znap" not in path.name
    kinds = [match[1] for match in [_SENTINEL_1.match(path.name)] if match and is_whole]
    inner = (re.search(r"measurement/s1[a-d]-\w+-(slc|grd)-", name) for name in names)
    kinds += [match[1].upper() for match in inner if match]
    if kinds and kinds[0] in ("RAW", "OCN"):
        raise InputError(f"{path} is a Sentinel-1 product with no image: download the SLC or GRD")
    if kinds:
        steps = "calibrate, deburst" if kinds[0] == "SLC" else "calibrate"
        bursts = ", still in bursts" if kinds[0] == "SLC" else ""
        raise InputError(
            f"{path} is a Sentinel-1 {kinds[0]} product as downloaded{bursts}: {steps} and "
            "terrain-correct it in SNAP, and give the .dim"
        )


def refuse_by_name(path: Path) -> None:
    """For a path that gave no radar: raise if it is known for what it is."""
    if path.suffix.lower() in (".dim", ".data", ".zarr", ".nc") or ".znap" in path.name:
        return  # What SNAP or pgnlm made of a product keeps the product's name.
    names = [path.name, *_names_in(path)]
    has_more = any(name.lower().endswith(_READABLE) for name in names[1:])
    for pattern, what, step in _PRODUCTS if has_more else (*_PRODUCTS, *_FILES):
        if any(re.fullmatch(pattern, name, re.IGNORECASE) for name in names):
            verb = "is" if re.fullmatch(pattern, path.name, re.IGNORECASE) else "holds"
            raise InputError(f"{path} {verb} {what}, which pgnlm does not read as it is: {step}")


def _names_in(path: Path) -> list[str]:
    with suppress(OSError, InputError):
        if path.is_dir():
            return [file.name for file in islice(path.iterdir(), _LISTED)]
        if is_archive(path):
            return [Path(name).name for name in islice(Package.open(path).sizes, _LISTED)]
    return []
