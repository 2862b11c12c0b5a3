import shutil

import numpy as np
import pytest

from outputs import FORMATS, boxcar, pgnlm, read_planes, snapshot, write_scene
from pgnlm import InputError, InputWarning
from pgnlm._formats.write import writer_for
from pgnlm._methods.plus import weights
from pgnlm._workflows.run import output
from pgnlm._workflows.run.scene_list import read_scene_list


@pytest.fixture
def scenes(tmp_path):
    for seed, name in enumerate("ab"):
        write_scene(tmp_path / f"{name}.dim", seed=seed, guided=True)
    (tmp_path / "list.csv").write_text("radar\na.dim\nb.dim\n")
    return tmp_path


def batch(folder, *options, method="boxcar"):
    return pgnlm("batch", folder / "list.csv", "-o", folder / "out", "--method", method, *options)


def summary(capsys):
    return capsys.readouterr().out.splitlines()[-1]


@pytest.mark.parametrize("suffix", [name[3:] for name in FORMATS])
def test_what_is_done_is_skipped(scenes, capsys, suffix):
    form = ("--format", suffix[1:] or "polsarpro")
    assert batch(scenes, *form) == 0
    assert summary(capsys) == "2 done, 0 skipped, 0 failed"
    assert batch(scenes, *form) == 0
    assert summary(capsys) == "0 done, 2 skipped, 0 failed"
    boxcar(scenes / "b.dim", scenes / "alone")
    expected = read_planes(scenes / "alone")
    np.testing.assert_array_equal(read_planes(scenes / "out" / f"b{suffix}"), expected)


def test_a_bad_scene_is_reported_and_the_rest_are_done(scenes, capsys):
    (scenes / "a.data" / "q_VV.img").write_bytes(b"short")
    (scenes / "list.csv").write_text("radar\na.dim\nmissing.dim\nb.dim\n")
    assert batch(scenes, "--quiet") == 1
    first, second, last = capsys.readouterr().out.splitlines()
    assert first.startswith("failed: line 2") and "q_VV.img" in first
    assert second.startswith("failed: line 3") and "missing.dim" in second
    assert last == "1 done, 0 skipped, 2 failed"
    assert [entry.name for entry in (scenes / "out").iterdir()] == ["b"]


def test_a_stale_result_is_neither_skipped_nor_replaced_unasked(scenes, capsys):
    batch(scenes)
    before = snapshot(scenes / "out")
    write_scene(scenes / "a.dim", seed=5)
    assert batch(scenes) == 1
    assert "the input files changed" in capsys.readouterr().out
    assert snapshot(scenes / "out") == before
    assert batch(scenes, "--overwrite") == 0
    assert summary(capsys) == "1 done, 1 skipped, 0 failed"


@pytest.mark.parametrize(("form", "file"), [("polsarpro", "a/C3/C22.bin"), ("dim", "a.dim")])
def test_a_result_that_lost_a_file_is_not_done(scenes, capsys, form, file):
    batch(scenes, "--format", form)
    (scenes / "out" / file).unlink()
    assert batch(scenes, "--format", form, "--overwrite") == 0
    assert summary(capsys) == "1 done, 1 skipped, 0 failed"


@pytest.mark.parametrize(
    ("form", "pattern", "damage"),
    [
        ("polsarpro", "a/C3/C22.bin", lambda content: content[:-4]),
        ("dim", "a.data/C22.img", lambda content: bytes(len(content))),
        ("polsartools", "a/C3/C22.tif", lambda content: content[:9000]),
        ("tif", "a.tif", lambda content: content[:-9000]),
        ("zarr", "a.zarr/C22/0.0", None),
        ("zarr", "a.zarr/C22/0.0", lambda content: bytes(len(content))),
    ],
)
def test_a_damaged_result_is_not_done(scenes, capsys, form, pattern, damage):
    batch(scenes, "--format", form)
    before, file = snapshot(scenes / "out"), scenes / "out" / pattern
    file.write_bytes(damage(file.read_bytes())) if damage else file.unlink()
    assert batch(scenes, "--format", form) == 1
    assert "no longer whole" in capsys.readouterr().out
    assert batch(scenes, "--format", form, "--overwrite") == 0
    assert summary(capsys) == "1 done, 1 skipped, 0 failed"
    assert snapshot(scenes / "out") == before


@pytest.mark.parametrize("what", ["version", "weights"])
def test_a_result_of_another_version_or_other_weights_is_not_done(scenes, capsys, what):
    with pytest.MonkeyPatch.context() as patch:
        if what == "version":
            patch.setattr(output, "__version__", "0.1.9")
        else:
            patch.setattr(weights, "sha256", lambda *file: "earlier")
        assert batch(scenes, method="pgnlm-plus") == 0
    assert batch(scenes, method="pgnlm-plus") == 1
    assert f"the {what} of pgnlm" in capsys.readouterr().out
    assert batch(scenes, "--overwrite", method="pgnlm-plus") == 0
    assert summary(capsys) == "2 done, 0 skipped, 0 failed"


@pytest.mark.parametrize(("form", "name"), [("tif", "site"), ("zarr", "site.zarr")])
def test_a_folder_of_dates_is_filtered_as_a_series(scenes, capsys, form, name):
    for seed, day in enumerate((20200101, 20200113)):
        write_scene(scenes / "site" / f"{day}.dim", channels=("VV", "VH"), seed=seed)
    (scenes / "list.csv").write_text("radar\nsite\na.dim\n")
    command = ("batch", scenes / "list.csv", "-o", scenes / "out", "--format", form)
    assert pgnlm(*command) == pgnlm(*command) == 0
    assert summary(capsys) == "0 done, 2 skipped, 0 failed"
    assert pgnlm("series", scenes / "site", "-o", scenes / "alone" / name, "--format", form) == 0
    assert snapshot(scenes / "out" / name) == snapshot(scenes / "alone" / name)
    write_scene(scenes / "site" / "20200125.dim", channels=("VV", "VH"), seed=3)
    assert pgnlm(*command, "--overwrite") == 0
    assert summary(capsys) == "1 done, 1 skipped, 0 failed"


def test_a_study_that_was_moved_is_still_done(scenes, capsys, tmp_path_factory):
    batch(scenes)
    moved = shutil.copytree(scenes, tmp_path_factory.mktemp("elsewhere") / "study")
    assert batch(moved) == 0
    assert summary(capsys) == "0 done, 2 skipped, 0 failed"


def test_shared_thresholds_are_the_first_scenes_and_outlast_a_new_date(scenes, capsys):
    def thresholds(path):
        return writer_for(path).provenance(path)["statistics"]["thresholds"]

    for name in "ab":
        pgnlm("filter", scenes / f"{name}.dim", "-o", scenes / name)
    assert thresholds(scenes / "a") != thresholds(scenes / "b")
    assert batch(scenes, "--share-thresholds", method="pgnlm") == 0
    assert thresholds(scenes / "out/a") == thresholds(scenes / "out/b") == thresholds(scenes / "a")
    write_scene(scenes / "c.dim", seed=7)
    (scenes / "list.csv").write_text("radar\na.dim\nb.dim\nc.dim\n")
    assert batch(scenes, "--share-thresholds", method="pgnlm") == 0
    assert summary(capsys) == "1 done, 2 skipped, 0 failed"
    assert thresholds(scenes / "out/c")[0] == thresholds(scenes / "a")[0]


def test_two_scenes_may_not_share_an_output(scenes, capsys):
    (scenes / "list.csv").write_text("radar,output\na.dim,x\nb.dim,X\n")
    assert batch(scenes, "--overwrite") == 2
    assert "lines 2 and 3" in capsys.readouterr().err


def test_one_scenes_output_may_not_replace_anothers_input(scenes, capsys):
    (scenes / "list.csv").write_text("radar,output\na.dim,../b.dim\nb.dim,b\n")
    before = snapshot(scenes)
    assert batch(scenes, "--overwrite") == 2
    assert "an input of line 3" in capsys.readouterr().err
    assert snapshot(scenes) == before


CLEAN = "radar,guide\ndata/\u00e5.dim,g.tif\nb.dim,\n"
SPELLINGS = {
    "clean": CLEAN.encode(),
    "spreadsheet": "\ufeffRadar;Guide\r\n;\r\ndata/\u00e5.dim;g.tif\r\n\r\nb.dim;\r\n".encode(),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "decomposed": CLEAN.replace("\u00e5", "a\u030a").encode(),
    "no header": "data/\u00e5.dim;g.tif\nb.dim\n".encode(),
    "title": ("sep=,\nMy scenes, 2024\n# a remark\n" + CLEAN).encode(),
    "other columns": 'date,guide,radar\n1, g.tif ,"data\\\u00e5.dim"\n2,NA,b.dim\n'.encode(),
}


@pytest.fixture
def listed(tmp_path):
    (tmp_path / "data").mkdir()
    for name in ("data/\u00e5.dim", "g.tif", "b.dim"):
        (tmp_path / name).touch()

    def read(content):
        (tmp_path / "list.csv").write_bytes(content)
        return [entry[1:] for entry in read_scene_list(tmp_path / "list.csv")]

    return read


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_list_is_read_as_people_save_it(tmp_path, listed, spelling):
    assert listed(SPELLINGS[spelling]) == [
        (tmp_path / "data" / "\u00e5.dim", tmp_path / "g.tif", "\u00e5"),
        (tmp_path / "b.dim", None, "b"),
    ]


def test_a_legacy_code_page_is_read_with_a_warning(listed):
    with pytest.warns(InputWarning, match="Windows-1252"):
        assert listed(CLEAN.encode("cp1252")) == listed(CLEAN.encode())
        assert listed(CLEAN.encode() + b"# \xe9") == listed(CLEAN.encode())


def test_a_scene_is_named_after_its_folder_if_its_file_says_nothing(listed):
    found = listed(b"radar\njune/product.xml\njuly/S2/s11.bin\n2024.08.01\n")
    assert [name for *_, name in found] == ["june", "july", "2024.08.01"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "lists no scene"),
        (b"radar,guide\n,g.tif\n", "line 2: the radar is missing"),
        (b"radar,guide\na,b.dim,g.tif\n", "line 2: more cells"),
        (b"radar,radar\na,b\n", "two columns"),
        (b"sar,optical\nb.dim,g.tif\n", "no column named radar"),
        (b"radar,optical\nb.dim,g.tif\n", "no column named guide"),
        (b'radar,guide\n"b.dim,g.tif\nb.dim,g.tif\n', "quote"),
        (b"radar\nb\x1b.dim\n", "control character"),
        (b"PK\x03\x04\0\0\x08", "save the list as CSV"),
    ],
)
def test_an_unclear_list_is_refused(listed, content, message):
    with pytest.raises(InputError, match=message):
        listed(content)


@pytest.mark.filterwarnings("ignore::pgnlm.InputWarning")
def test_a_damaged_list_is_read_or_refused_but_never_crashes(listed):
    rng = np.random.default_rng(0)
    outcomes = set()
    for _ in range(300):
        content = bytearray(SPELLINGS["spreadsheet"])
        for place in rng.integers(len(content), size=3):
            content[place] = rng.choice([*b'",;\n\0~/\xff', rng.integers(256)])
        try:
            outcomes.add(bool(listed(bytes(content))))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
