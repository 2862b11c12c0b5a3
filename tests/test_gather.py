"""The script that builds the training's data: its downloads and its conversions."""

import gzip
import hashlib
import importlib
import pickle
import re
from fnmatch import fnmatchcase
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path
from threading import Thread

import numpy as np
import pytest

TRAINING = Path(__file__).resolve().parents[1] / "training"


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(TRAINING)

    def load(module, *libraries):
        for library in libraries:
            pytest.importorskip(library, reason=f"gathering the training's data needs {library}")
        return importlib.import_module(module)

    return load


@pytest.fixture
def image():
    return np.random.default_rng(0).normal(size=(7, 20)).astype(np.float32).view(np.complex64)


def cut(image, folder, corners):
    """Patches of 4 x 4, whose names do not sort in the order of their places."""
    files = [folder / f"water_4312_HH_{97 + column}_{998 + row}.npy" for row, column in corners]
    for file, (row, column) in zip(files, corners, strict=True):
        np.save(file, image[row : row + 4, column : column + 4])
    return sorted(files)


CORNERS = [(row, column) for row in (0, 3) for column in (0, 3, 6)]


def test_overlapping_patches_join_to_their_image(load, image, tmp_path):
    joined = load("conversions").joined(cut(image, tmp_path, CORNERS))
    np.testing.assert_array_equal(joined, image)


def test_a_missing_patch_is_refused(load, image, tmp_path):
    with pytest.raises(ValueError, match="gap"):
        load("conversions").joined(cut(image, tmp_path, CORNERS[1:]))


def test_a_patch_of_other_ground_is_refused(load, image, tmp_path):
    patches = cut(image, tmp_path, CORNERS)
    np.save(patches[2], image[:4, :4] + 1)
    with pytest.raises(ValueError, match="differs from its neighbours"):
        load("conversions").joined(patches)


def test_a_pickle_is_read_without_being_run(load, image, tmp_path):
    class Marker:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    matrices = image[:, :8].reshape(7, 2, 2, 2).astype(np.complex128)
    read = load("conversions").pickled_matrices(pickle.dumps([Marker(), matrices], 4), (7, 2, 2, 2))
    np.testing.assert_array_equal(read, matrices)
    assert not (tmp_path / "ran").exists()


def r_workspace(bricks):
    """A list of RasterBricks of 2 x 3 pixels, in the binary format of R's save()."""
    symbols = []

    def numbers(*values):
        return np.array(values, ">i4").tobytes()

    def symbol(name):
        if name in symbols:  # R refers back to a symbol that it has written.
            return numbers((symbols.index(name) + 1) << 8 | 255)
        symbols.append(name)
        return numbers(1, 0x40009, len(name)) + name.encode()

    def written(value):
        if isinstance(value, dict):  # An S4 object.
            return numbers(0x319) + pairs(value)
        if isinstance(value[0], dict):
            return numbers(19, len(value)) + b"".join(map(written, value))
        return numbers(13, len(value), *value)

    def pairs(named):
        each = [numbers(0x402) + symbol(name) + written(value) for name, value in named.items()]
        return b"".join(each) + numbers(254)

    objects = [{"data": {"values": values}, "ncols": [3], "nrows": [2]} for values in bricks]
    return gzip.compress(b"RDX2\nX\n" + numbers(2, 0x30601, 0x20300) + pairs({"dates": objects}))


def test_r_s_bricks_are_read_band_by_band_with_their_gaps(load, tmp_path):
    missing = -(2**31)
    file = tmp_path / "dates.RData"
    file.write_bytes(r_workspace([list(range(12)), [7, missing, *range(10)]]))
    dates = load("r_rasters", "rdata").read_bricks(file)
    assert dates.shape == (2, 2, 3, 2)
    assert dates[0].tolist() == [[[0, 6], [1, 7], [2, 8]], [[3, 9], [4, 10], [5, 11]]]
    assert np.argwhere(np.isnan(dates)).tolist() == [[1, 0, 1, 0]]


@pytest.fixture
def served(load, monkeypatch, tmp_path):
    """The file of a made-up repository, which a local server hands out."""
    downloads = load("downloads", "pooch")
    file = tmp_path / "site" / "owner" / "scenes" / ("a" * 40) / "data" / "scene.bin"
    file.parent.mkdir(parents=True)
    file.write_bytes(b"pixels")
    checksums = tmp_path / "checksums.txt"
    checksums.write_text(f"owner/scenes/data/scene.bin {hashlib.sha256(b'pixels').hexdigest()}")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr("pooch.core.time.sleep", lambda _: None)
        monkeypatch.setattr(downloads, "GITHUB", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setattr(downloads, "COMMITS", {"owner/scenes": "a" * 40})
        monkeypatch.setattr(downloads, "CHECKSUMS", checksums)
        yield file
        server.shutdown()


def test_a_file_comes_from_its_commit_and_only_once(load, served, tmp_path):
    store = partial(load("downloads").Downloads, tmp_path / "downloads")
    assert store().file("owner/*.bin").read_bytes() == b"pixels"
    served.unlink()
    assert store().file("owner/*.bin").read_bytes() == b"pixels"


def test_a_changed_file_is_refused(load, served, tmp_path):
    served.write_bytes(b"other pixels")
    with pytest.raises(ValueError, match="SHA256"):
        load("downloads").Downloads(tmp_path / "downloads").file("owner/*.bin")
    assert not list(tmp_path.glob("downloads/**/*.bin"))


def test_offline_it_says_so(load, monkeypatch, tmp_path):
    gather, requests = load("gather", "pooch", "rdata", "h5py"), load("requests")

    def offline(*arguments, **options):
        raise requests.ConnectionError("no network")

    monkeypatch.setattr(requests, "get", offline)
    monkeypatch.setattr("pooch.core.time.sleep", lambda _: None)
    with pytest.raises(SystemExit, match="cannot be reached"):
        gather.main([str(tmp_path)])


def listed():
    return dict(line.split() for line in (TRAINING / "checksums.txt").read_text().splitlines())


def test_every_file_has_a_fixed_address(load):
    downloads = load("downloads", "pooch")
    for name in listed():
        assert re.search(r"/([0-9a-f]{40}|[0-9a-f]{60})/", downloads.address(name)), name


def test_it_gathers_what_the_training_reads(load, shared_data, tmp_path):
    gather = load("gather", "pooch", "rdata", "h5py")
    copies = {
        Path(folder, Path(name).name): sha256
        for folder, pattern in gather.COPIED.items()
        for name, sha256 in listed().items()
        if fnmatchcase(name, pattern)
    }
    for path, sha256 in copies.items():
        assert hashlib.sha256((shared_data / path).read_bytes()).hexdigest() == sha256, path
    for path in [*copies, *(Path("arrays", f"{name}.npz") for name in gather.CONVERTED)]:
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).symlink_to(shared_data / path)
    read = load("sources", "scipy").Sources.read
    gathered, known = read(tmp_path), read(shared_data)
    for ours, theirs in zip(gathered.photographs, known.photographs, strict=True):
        np.testing.assert_array_equal(ours, theirs)
