"""Finds a mission's product from its folder, its archive or one of its files."""

import re
from collections.abc import Sequence
from pathlib import Path

from pgnlm._bands import listed
from pgnlm._errors import InputError
from pgnlm._formats.read.dataset import Dataset
from pgnlm._formats.read.member import Member
from pgnlm._formats.read.missions import uavsar
from pgnlm._formats.read.missions.biomass import open_biomass
from pgnlm._formats.read.missions.radarsat import open_radarsat
from pgnlm._formats.read.package import Package, is_archive

_RADARSAT = "product.xml"
_BIOMASS = "bio_*_i_abs.tif*"


def open_mission(path: Path) -> Dataset | None:
    """None if it is no product that has a reader here."""
    if path.is_dir():
        return _from_folder(path)
    if is_archive(path):
        return _from_archive(path)
    return _from_file(path)


def _from_folder(path: Path) -> Dataset | None:
    def within(*patterns: str) -> list[Member]:
        return [file for pattern in patterns for file in Member(path / "any").near(pattern)]

    if found := within(_RADARSAT, f"metadata/{_RADARSAT}"):
        return open_radarsat(found[0])
    if found := within(_BIOMASS, f"measurement/{_BIOMASS}"):
        return open_biomass(_only(found, path))
    # An annotation also comes along with rasters that were converted from its files.
    if within("*.grd", "*.mlc", "*.slc") and (found := within("*.ann")):
        return uavsar.open_uavsar(_only(found, path).path)
    return None


def _from_archive(path: Path) -> Dataset | None:
    try:
        members = Member.all_in(Package.open(path))
    except InputError:
        return None  # The reader of archives says why.
    if found := [member for member in members if member.name.lower() == _RADARSAT]:
        return open_radarsat(_only(found, path))
    if found := [member for member in members if Path(member.name.lower()).match(_BIOMASS)]:
        return open_biomass(_only(found, path))
    return None


def _from_file(path: Path) -> Dataset | None:
    file, name, kind = Member(path), path.name.lower(), path.suffix.lower()[1:]
    if name == _RADARSAT:
        return open_radarsat(file)
    if re.fullmatch(r"bio_.*(_i_abs\.tiff?|_i_phase\.tiff?|_i\.vrt|\.xml|_lut\.nc)", name):
        places = ("", "measurement/", "../measurement/")
        found = [each for place in places for each in file.near(place + _BIOMASS)]
        own = [each for each in found if name.startswith(each.name.lower().split("_i_abs")[0])]
        return open_biomass(own[0]) if own else None
    if kind == "ann":
        return uavsar.open_uavsar(path)
    if kind in uavsar.KINDS and (annotation := uavsar.annotation_of(path)):
        return uavsar.open_uavsar(annotation, kind)
    return _from_side_file(file)


def _from_side_file(file: Member) -> Dataset | None:
    """Metadata that stands for the rasters beside it."""
    if match := re.fullmatch(r"(GF3\w?_.+_)[A-Z]+(_L\d+)\.meta\.xml", file.name):
        rasters = file.near(f"{match[1]}[DHV][HV]{match[2]}.tif*")
    elif match := re.fullmatch(r"(OPERA_L2_RTC-S1_.*)\.h5", file.name):
        rasters = file.near(f"{match[1]}_*.tif")
    else:
        return None
    if not rasters:
        provider = "Gaofen-3" if file.name.startswith("GF3") else "OPERA RTC-S1"
        raise InputError(f"{file.path} is {provider} metadata", "put the product's TIFFs beside it")
    from pgnlm._formats.read.rasters import open_folder

    return open_folder(rasters)


def _only(found: Sequence[Member], path: Path) -> Member:
    if len(found) > 1:
        names = listed((file.entry or file.name for file in found), 6)
        raise InputError(f"{path} holds several products ({names})", "give one of them")
    return found[0]
