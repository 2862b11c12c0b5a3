"""Whatever is done to a header, the outcome is pixels or one clear line."""

import json
import os
import random
import re

import numpy as np
import pytest

from input_files import (
    edit,
    i_and_q,
    opened,
    refusal,
    speckle,
    whole,
    write_dimap,
    write_raster,
    write_s2,
)
from mission_files import halves, packed, write_biomass, write_gaofen, write_rcm, write_uavsar
from pgnlm import InputError
from pgnlm._basics.windows import Window
from pgnlm._formats.read import text

SLC = speckle()
# For a longer search: PGNLM_FUZZ_ROUNDS=3000 pytest -k seeded
ROUNDS = int(os.environ.get("PGNLM_FUZZ_ROUNDS", 60))
JUNK = [
    b"",
    b"-1",
    b"0",
    b"1e999",
    b"nan",
    b"1e300",
    b"999999",
    b"9" * 5000,
    b"{",
    b"}",
    b"<",
    b"&",
    b"\xff\0",
    b"=",
    "²".encode(),
]


def damaged(content, rng):
    if rng.random() < 0.15:
        return content[: rng.randrange(len(content))]
    pieces = re.split(rb"([^\w.-]+)", content)
    for _ in range(rng.randint(1, 2)):
        numbers = [index for index, piece in enumerate(pieces) if re.match(rb"-?\d", piece)]
        index = rng.choice(numbers if numbers and rng.random() < 0.6 else range(len(pieces)))
        pieces[index] = rng.choice(JUNK if rng.random() < 0.7 else pieces)
    return b"".join(pieces)


def polsarpro(folder):
    write_s2(folder / "S2", SLC)
    place = "map info = {UTM, 1, 1, 5, 9, 10, 10, 33, North}"
    edit(folder / "S2/s11.bin.hdr", "bands", f"{place}\nbands")
    return folder / "S2"


def dimap(folder):
    tags = {"i_HH": {"VALID_MASK_TERM": "q_HH.raw > -5 or !nan(i_HH)", "SCALING_FACTOR": 2}}
    return write_dimap(folder / "a.dim", i_and_q(SLC[:1], ["HH"]), tags=tags)


def rcm(folder):
    return write_rcm(folder, {"HH": halves(SLC[0] * 99)}, "Complex", {"HH": [5, 6, 7]}, 6, -3)


def biomass(folder):
    return write_biomass(folder, SLC[:1], ["HH"], lambda rows, cols: 0.5 + 0 * rows * cols)


def uavsar(folder):
    return write_uavsar(folder, {"HHHH": abs(SLC[0])})


def gaofen(folder):
    return write_gaofen(folder, SLC[:1] * 99, {"HH": 4000})


def capella(folder):
    about = {"collect": {"image": {"scale_factor": 0.01}, "radar": {"transmit_polarization": "H"}}}
    (folder / "CAPELLA_HH_extended.json").write_text(json.dumps(about))
    return write_raster(folder / "CAPELLA_HH.tif", np.uint16(abs(SLC[0]) * 99))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("write", "pattern"),
    [
        (polsarpro, "config.txt"),
        (polsarpro, "s11.bin.hdr"),
        (dimap, "a.dim"),
        (dimap, "band1.hdr"),
        (rcm, "product.xml"),
        (rcm, "lutSigma_HH.xml"),
        (biomass, "*_annot.xml"),
        (uavsar, "*.ann"),
        (gaofen, "*.meta.xml"),
        (capella, "*.json"),
    ],
)
def test_seeded_damage(tmp_path, write, pattern):
    product = write(tmp_path)
    (file,) = tmp_path.rglob(pattern)
    clean, right = file.read_bytes(), whole(opened(product).scene.radar)
    rng, refused = random.Random(0), 0
    for _ in range(ROUNDS):
        file.write_bytes(damaged(clean, rng))
        try:
            pixels = whole(opened(product).scene.radar)
        except InputError as error:
            assert len(str(error)) < 700
            assert "\n" not in str(error)
            refused += 1
        else:
            assert pixels.shape[1:] == right.shape[1:]
            # The others hold scales, which a damaged number may change unnoticed.
            assert write not in (polsarpro, uavsar) or (pixels == right[: len(pixels)]).all()
    assert refused > ROUNDS / 8


@pytest.mark.parametrize("is_packed", [False, True])
def test_seeded_damage_to_a_tiffs_tags(tmp_path, is_packed):
    path = write_raster(tmp_path / "in/HH.tif", SLC[0])
    path = packed(path.parent) if is_packed else path
    clean, rng, refused = path.read_bytes(), random.Random(0), 0
    for number in range(ROUNDS):
        content = bytearray(clean)
        content[rng.randrange(250)] = rng.choice([0, 1, 255, rng.randrange(256)])
        # Under a new name, since GDAL remembers what an archive holds.
        (copy := path.with_stem(f"{number}_HH")).write_bytes(content)
        try:
            assert opened(copy).scene.radar.read(Window(0, 0, 1, 1)).shape == (1, 1, 1)
        except InputError:
            refused += 1
    assert 0 < refused < ROUNDS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DOCTYPE"),
        ("<a>" * 101, "deeper than the limit of 100"),
        ("<a>" + "<b/>" * 1000, "more elements than the limit"),
        ('<?xml version="1.0" encoding="none"?><a/>', "not valid XML"),
        ("", "not valid XML"),
        ("<a/>", "not a BEAM-DIMAP product"),
    ],
)
def test_xml_limits(tmp_path, monkeypatch, content, message):
    monkeypatch.setattr(text, "XML_ELEMENTS", 1000)
    (tmp_path / "a.dim").write_text(content)
    assert message in refusal(tmp_path / "a.dim")


def test_size_limits(tmp_path):
    folder = write_s2(tmp_path / "S2", SLC)
    edit(folder / "config.txt", "Nrow\n5", "Nrow\n1000001")
    assert "from 1 to 1000000, not '1000001'" in refusal(folder)
    os.truncate(folder / "config.txt", text.HEADER_BYTES + 1)
    assert "1048577 bytes, and the limit" in refusal(folder)
    band = '<VRTRasterBand dataType="CFloat32"/>'
    huge = f'<VRTDataset rasterXSize="200000" rasterYSize="200000">{band}</VRTDataset>'
    (tmp_path / "HH.vrt").write_text(huge)
    assert "over the limit of 20000000000 pixels" in refusal(tmp_path / "HH.vrt")
    many = f'<VRTDataset rasterXSize="2" rasterYSize="2">{band * 2001}</VRTDataset>'
    (tmp_path / "HH.vrt").write_text(many)
    assert "2001 bands, and the limit is 2000" in refusal(tmp_path / "HH.vrt")
    (tmp_path / "a.dim").touch()
    os.truncate(tmp_path / "a.dim", text.XML_BYTES + 1)
    assert "and the limit" in refusal(tmp_path / "a.dim")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("a.tif", "cannot be read"),
        ("a.h5", "cannot be read"),
        ("a.zip", "cannot be read"),
        ("a.tar", "cannot be read"),
        ("product.xml", "not valid XML"),
        ("S1A_IW_SLC.zip", "terrain-correct it in SNAP"),
        ("a.zarr/zarr.json", "not a Zarr group"),
        ("folder/notes.txt", "not one product"),
    ],
)
def test_files_that_are_not_what_their_names_say(tmp_path, name, message):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("Not found")
    assert message in refusal(tmp_path / name.split("/")[0])
