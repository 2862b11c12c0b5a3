"""PolSARpro folders, as PolSARpro and SNAP write them, and as polsartools does in GeoTIFF."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from pgnlm._bands import Band, listed
from pgnlm._bands.meaning import Validity, unless
from pgnlm._basics.matrices import plane_names
from pgnlm._errors import InputError
from pgnlm._formats.product import Grid
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.envi import FlatFile, Header
from pgnlm._formats.read.member import Member
from pgnlm._formats.read.text import XML_BYTES, read_text, read_xml, side

_CHANNELS = {"11": "HH", "12": "HV", "21": "VH", "22": "VV"}
_POLAR_TYPES = {"pp1": ("HH", "HV"), "pp2": ("VV", "VH"), "pp3": ("HH", "VV")}
_KEYS = ("nrow", "ncol", "polarcase", "polartype")
# polsartools calls every pair pp1, and tells some by the folder's name.
_FOLDER_NAMES = {"C2HX": ("HH", "HV"), "C2VX": ("VV", "VH"), "C2HV": ("HH", "VV")}
_OWN = re.compile(r"([si][12][12]|[ct][1-4][1-4](_real|_imag)?)\.(bin|tiff?)")
# SNAP exports every band under its own name, a collocated guide's among them.
_FROM_SNAP = re.compile(
    r"(([ct][1-4][1-4]|[iq]|intensity|amplitude|sigma0|gamma0|beta0)_.+|.+_[ms]\d*)\.bin"
)

# A folder's files by their names in lower case.
Files = dict[str, Path]


def find_folder(path: Path) -> Path | None:
    """The matrix folder, from itself, a file in it or its parent."""
    folder = path if path.is_dir() else path.parent
    if _holds_bands(folder):
        return folder
    if not path.is_dir():
        return folder if path.name.lower() == "config.txt" else None
    inner = [entry for entry in _entries(folder).values() if entry.is_dir() and _holds_bands(entry)]
    if len(inner) > 1:
        raise InputError(
            f"{folder} holds several products ({listed(entry.name for entry in inner)})",
            f"give one of them, such as {inner[0]}",
        )
    return inner[0] if inner else folder if "config.txt" in _entries(folder) else None


def _entries(folder: Path) -> Files:
    try:
        paths = sorted(folder.iterdir())
    except PermissionError:
        return {}
    files: Files = {}
    for path in paths:
        name = path.name.lower()
        if not name.startswith(".") and files.setdefault(name, path) != path and _is_band(name):
            raise InputError(f"{files[name]} and {path.name} differ only in case", "remove one")
    return files


def _is_band(name: str) -> bool:
    return bool(_OWN.fullmatch(name) or _FROM_SNAP.fullmatch(name))


def is_own_name(path: Path) -> bool:
    return bool(_OWN.fullmatch(path.name.lower()))


def _band_files(files: Files) -> list[str]:
    """The flat files, or else the GeoTIFFs, if these include a matrix's first element."""
    names = [name for name in files if _is_band(name)]
    flat = [name for name in names if name.endswith(".bin")]
    return flat or (names if any(name[1:4] in ("11.", "22.") for name in names) else [])


def _holds_bands(folder: Path) -> bool:
    return bool(_band_files(_entries(folder)))


def open_polsarpro(folder: Path) -> Dataset:
    files = _entries(folder)
    config = _read_config(files["config.txt"]) if "config.txt" in files else {}
    names = _band_files(files)
    _check_complete(folder, names, config.get("polartype", ""))
    is_flat = names[0].endswith(".bin")
    dataset = _open_flat(folder, files, names, config) if is_flat else _open_geotiffs(files, names)
    dataset.polarisations = _polarisations(folder, files, config) or dataset.polarisations
    if "pgnlm.json" in files:
        # That of a long series is larger than any header.
        dataset.heed(Member(files["pgnlm.json"]).read(XML_BYTES).decode(errors="replace"))
    others = ("config.txt", "metadata.xml", "mask_valid_pixels.bin")
    dataset.files += [files[name] for name in others if name in files]
    if config.get("polarcase") == "bistatic":
        dataset.warnings.append("the data is bistatic, and HV and VH are averaged all the same")
    return dataset


def _open_geotiffs(files: Files, names: list[str]) -> Dataset:
    from pgnlm._formats.read.rasters import open_raster

    dataset = Dataset("polsartools folder")
    for name in names:
        part = open_raster(files[name])
        (band, grid), *others = part.grids.items()
        if others or (name.startswith("s") and not band.is_complex):
            raise InputError(f"{files[name]} must hold one band, complex for a scattering matrix")
        valid = band.valid + _mask(files, grid.shape)
        dataset.grids[replace(band, name=_band_name(files[name], names), valid=valid)] = grid
        dataset.files += part.files
        dataset.polarisations = part.polarisations
    return dataset


def _open_flat(folder: Path, files: Files, names: list[str], config: dict[str, str]) -> Dataset:
    headers = {name: _header(files, name) for name in names}
    shape, told_by = _shape(folder, files, config, headers)
    described = [header for header in headers.values() if header]
    placed = [
        each for key in ("map info", "geo points") for each in described if key in each.fields
    ]
    grid = placed[0].grid() if placed else Grid(shape)
    dataset = Dataset("PolSARpro folder")
    valid = _mask(files, shape)
    for name, header in headers.items():
        is_scattering = bool(re.fullmatch(r"s\d\d\.bin", name))
        flat = (
            FlatFile.plain(files[name], shape, is_scattering)
            if header is None
            else header.flat_file(files[name], shape, told_by)
        )
        if is_scattering and flat.dtype.kind != "c":
            raise InputError(f"{flat.path} must be complex (data type = 6), not {flat.dtype.name}")
        is_complex = flat.dtype.kind == "c"
        band = Band(_band_name(files[name], names), flat.read, is_complex=is_complex, valid=valid)
        dataset.grids[band if header is None else _described(band, header)] = grid
        dataset.files += [flat.path, *([header.path] if header else [])]
    return dataset


def _read_config(path: Path) -> dict[str, str]:
    words = [word for word in re.split(r"[\s=:]+", read_text(path).lower()) if word.strip("-")]
    config: dict[str, str] = {}
    for key, value in pairwise(words):
        if key in _KEYS and config.setdefault(key, value) != value:
            raise InputError(
                f"{path} gives {key} twice, as {config[key]} and {value}", "remove one"
            )
    return config


def _check_complete(folder: Path, names: list[str], polar_type: str) -> None:
    own = [Path(name).stem for name in names if _OWN.fullmatch(name)]
    letters = {name[0] for name in own}
    needed: tuple[str, ...] = ()
    if not names:
        raise InputError(f"{folder} has no s11.bin, C11.bin or T11.bin", "copy the whole product")
    if "s" in letters:
        dual = {"pp1": ("s11", "s21"), "pp2": ("s22", "s12"), "pp3": ("s11", "s22")}
        if polar_type == "full":
            needed = tuple(f"s{index}" for index in _CHANNELS)
        elif len(own) == 1:
            needed = dual.get(polar_type, ())
    elif letters & set("ct"):
        letter = min(letters & set("ct"))
        largest = max(int(digit) for name in own for digit in name[1:3])
        needed = plane_names(letter.upper(), min(max(largest, 2), 3))
    if missing := [name + Path(names[0]).suffix for name in needed if name.lower() not in own]:
        raise InputError(f"{folder} lacks {listed(missing)}", "copy the whole product")


def _header(files: Files, name: str) -> Header | None:
    namings = (f"{name}.hdr", name.removesuffix(".bin") + ".hdr")
    headers = [Header.read(files[naming]) for naming in namings if naming in files]
    if len(headers) == 2 and (key := headers[0].difference(headers[1])):
        raise InputError(
            f"{headers[0].path} gives {key} = {headers[0].fields[key]}, but "
            f"{headers[1].path.name} gives {headers[1].fields[key]}",
            "remove the one that is wrong",
        )
    return headers[0] if headers else None


def _shape(
    folder: Path, files: Files, config: dict[str, str], headers: dict[str, Header | None]
) -> tuple[tuple[int, int], Path]:
    """The size, and the file that gives it."""
    if path := files.get("config.txt"):
        return (
            side(config.get("nrow"), "Nrow", path),
            side(config.get("ncol"), "Ncol", path),
        ), path
    for header in filter(None, headers.values()):
        return header.shape, header.path
    raise InputError(
        f"{folder} has neither config.txt nor headers to give its size", "add config.txt"
    )


def _band_name(file: Path, names: list[str]) -> str:
    stem = file.stem
    if not is_own_name(file):
        return stem
    letter, index = stem[0].upper(), stem[1:3]
    if letter in "CT":
        return stem.capitalize()
    present = {name[1:3] for name in names if _OWN.fullmatch(name) and name[0] == letter.lower()}
    channel = _CHANNELS[index]
    # In dual-pol data the cross-pol channel goes with the co-pol one, whichever file holds it.
    if len(present) == 2 and index in ("12", "21") and present & {"11", "22"}:
        channel = "HV" if "11" in present else "VH"
    return channel if letter == "S" else f"Intensity_{channel}"


def _described(band: Band, header: Header) -> Band:
    match = re.search(r"Unit: *(\w+)", header.fields.get("description", ""))
    unit = match[1] if match else ""
    # SNAP's export drops the no-data value, and its zero would be a power of one in dB.
    no_data = 0 if header.no_data is None and unit.endswith("_db") else header.no_data
    return replace(
        band,
        unit=unit,
        scale=header.number("data gain values", 1),
        offset=header.number("data offset values", 0),
        no_data=no_data,
    )


def _mask(files: Files, shape: tuple[int, int]) -> tuple[Validity, ...]:
    if (path := files.get("mask_valid_pixels.bin")) is None:
        return ()
    return (unless(FlatFile.plain(path, shape, is_complex=False).read, 0, path.name),)


def _polarisations(folder: Path, files: Files, config: dict[str, str]) -> tuple[str, ...]:
    if folder.resolve().name in _FOLDER_NAMES:
        return _FOLDER_NAMES[folder.resolve().name]
    if config.get("polartype") in _POLAR_TYPES:
        return _POLAR_TYPES[config["polartype"]]
    if "metadata.xml" not in files or "c33.bin" in files:
        return ()
    # SNAP writes 'dual' as the type, and the channels here.
    return tuple(
        entry.get("value", "")
        for entry in read_xml(files["metadata.xml"]).iterfind("Abstracted_Metadata/attrib")
        if entry.get("name", "").endswith("_tx_rx_polar")
    )
