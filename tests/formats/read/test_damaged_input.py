"""Whatever is done to a header, the outcome is pixels or one clear line."""

import os
import random
import re

import pytest

from input_files import edit, i_and_q, opened, refusal, speckle, whole, write_dimap, write_s2
from pgnlm import InputError
from pgnlm._formats.read import text

SLC = speckle()
JUNK = [
    b"",
    b"-1",
    b"0",
    b"1e999",
    b"nan",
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


@pytest.mark.parametrize("name", ["S2/config.txt", "S2/s11.bin.hdr", "a.dim", "a.data/band1.hdr"])
def test_seeded_damage(tmp_path, name):
    write_s2(tmp_path / "S2", SLC)
    edit(
        tmp_path / "S2/s11.bin.hdr",
        "bands",
        "map info = {UTM, 1, 1, 5, 9, 10, 10, 33, North}\nbands",
    )
    write_dimap(tmp_path / "a.dim", i_and_q(SLC[:1], ["HH"]))
    product = tmp_path / ("S2" if name.startswith("S2") else "a.dim")
    clean, rng, refused = (tmp_path / name).read_bytes(), random.Random(0), 0
    for _ in range(120):
        (tmp_path / name).write_bytes(damaged(clean, rng))
        try:
            pixels = whole(opened(product).scene.radar)
        except InputError as error:
            assert len(str(error)) < 600
            refused += 1
        else:
            assert name == "a.dim" or (pixels == SLC[: len(pixels)]).all()
    assert 15 < refused < 120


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
