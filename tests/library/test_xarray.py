import dataclasses
import json
import pickle

import numpy as np
import pytest

from outputs import read_planes, speckle
from pgnlm import InputError, estimate, simulate
from pgnlm._basics.matrices import plane_names, to_planes

xr = pytest.importorskip("xarray")
dask = pytest.importorskip("dask")
pytest.importorskip("dask.array")

SHAPE = (50, 61)
SLC = speckle(SHAPE)
GUIDE = 1 + np.random.default_rng(1).random((*SHAPE, 2), np.float32)
GUIDE[20:25, 30:40] = np.nan
COORDS = {"y": 7e6 - 10.0 * np.arange(50), "x": 5e5 + 10.0 * np.arange(61), "spatial_ref": 0}
RADAR = xr.DataArray(SLC, {**COORDS, "pol": ["HH", "HV", "VH", "VV"]}, ("y", "x", "pol"))
OPTICAL = xr.DataArray(GUIDE, {**COORDS, "band": ["red", "nir"]}, ("y", "x", "band"))
PARTS = {
    f"{name}_{pol}": getattr(RADAR.sel(pol=pol, drop=True), part)
    for name, part in (("q", "imag"), ("i", "real"))
    for pol in RADAR.pol.values
}

FORMS = {
    "labelled": (RADAR, OPTICAL),
    "unlabelled": (RADAR.drop_vars("pol"), OPTICAL.drop_vars("band")),
    "bands first": (RADAR.drop_vars("pol").transpose("pol", ...), OPTICAL.transpose("band", ...)),
    "shuffled": (RADAR.sel(pol=["VV", "HH", "VH", "HV"]), OPTICAL.transpose("x", "band", "y")),
    "datasets": (RADAR.to_dataset("pol"), OPTICAL.to_dataset("band")),
    "one variable": (xr.Dataset({"slc": RADAR}), OPTICAL),
    "i and q": (xr.Dataset(PARTS), OPTICAL.fillna(-9999).assign_attrs(_FillValue=-9999)),
    "one date": (
        RADAR.expand_dims(time=[np.datetime64("2020-01-01")]),
        OPTICAL.expand_dims("time"),
    ),
    "plain guide": (RADAR, GUIDE),
    "plain radar": (SLC, OPTICAL),
}


@pytest.fixture(scope="module")
def expected():
    return estimate(SLC, GUIDE)


def assert_equal(result, expected):
    assert result.thresholds == pytest.approx(expected.thresholds, rel=0, abs=0, nan_ok=True)
    for name in ("covariance", "intensity", "looks"):
        found = getattr(result, name)
        np.testing.assert_array_equal(found, getattr(expected, name))
        assert found.dims[:2] == ("y", "x")
        for coordinate, values in COORDS.items():
            np.testing.assert_array_equal(found[coordinate], values)


@pytest.mark.parametrize("form", FORMS)
def test_xarray_gives_the_arrays_result_with_coordinates(expected, form):
    assert_equal(estimate(*FORMS[form]), expected)


@pytest.mark.parametrize("form", ["bands first", "datasets", "plain guide", "plain radar"])
def test_dask_gives_the_same_result_lazily(expected, form):
    chunked = [a.chunk(y=30, x=20) if hasattr(a, "chunk") else a for a in FORMS[form]]
    result = estimate(*chunked)
    assert all(map(dask.is_dask_collection, (result.covariance, result.intensity, result.accepted)))
    assert result.covariance.chunks == ((30, 20), (20, 20, 20, 1), (3,), (3,))
    assert_equal(result, expected)


@pytest.mark.parametrize(("shape", "chunks"), [((3, 40), (1, 7)), ((21, 9), (4, 9)), ((1, 1), 1)])
def test_chunks_and_scenes_smaller_than_the_halo(shape, chunks):
    slc = speckle((40, 40))[-shape[0] :, -shape[1] :]
    lazy = xr.DataArray(dask.array.from_array(slc, (*np.broadcast_to(chunks, 2), 1)))
    found = estimate(lazy, method="boxcar", window=11).covariance
    np.testing.assert_array_equal(found, estimate(slc, method="boxcar", window=11).covariance)


def test_pgnlm_plus_gives_the_same_bits_in_chunks_off_its_grids():
    scene = simulate("fields", (170, 190), seed=4)
    lazy = [
        xr.DataArray(dask.array.from_array(array, (83, 101, -1)), dims=("y", "x", name))
        for array, name in ((scene.slc, "pol"), (scene.guide, "band"))
    ]
    expected = estimate(scene.slc, scene.guide, method="pgnlm-plus")
    assert expected.provenance["statistics"]["guided"]
    found = estimate(*lazy, method="pgnlm-plus").covariance
    assert dask.is_dask_collection(found)
    np.testing.assert_array_equal(found, expected.covariance)


def test_only_a_sample_is_read_until_the_result_is_computed():
    read = set()

    def source(block_id):
        read.add(block_id[:2])
        return speckle((256, 256))

    huge = dask.array.map_blocks(
        lambda block_id=None: source(block_id),
        chunks=((256,) * 40, (256,) * 40, (4,)),
        meta=np.empty((0, 0, 0), np.complex64),
    )
    result = estimate(xr.DataArray(huge), method="boxcar")
    assert len(read) <= 2
    read.clear()
    assert np.isfinite(result.covariance[20:30, 20:30].compute()).all()
    assert read == {(0, 0), (0, 1), (1, 0), (1, 1)}


def test_the_result_is_labelled():
    result = estimate(RADAR.assign_attrs(crs="EPSG:32633"), method="boxcar")
    np.testing.assert_array_equal(
        result.covariance.sel(channel_i="VV", channel_j="VV").real,
        result.intensity.sel(channel="VV"),
    )
    assert result.looks.attrs["crs"] == "EPSG:32633"
    assert json.loads(result.covariance.attrs["pgnlm"])["parameters"]["method"] == "boxcar"


@pytest.mark.filterwarnings("ignore:the radar was already filtered")
def test_matrices_by_name_or_as_an_earlier_result():
    first = estimate(RADAR, method="boxcar")
    again = estimate(first.covariance.values, method="boxcar")
    planes = to_planes(first.covariance.values)
    named = {n: (("y", "x"), p) for n, p in zip(plane_names("C", 3), planes, strict=True)}
    elements = {
        f"m{i + 1}{j + 1}": (("y", "x"), first.covariance.values[..., i, j])
        for i in range(3)
        for j in range(i, 3)
    }
    assert_equal(estimate(xr.Dataset(named, COORDS), method="boxcar"), again)
    assert_equal(estimate(xr.Dataset(elements, COORDS, {"poltype": "C3"}), method="boxcar"), again)
    assert_equal(estimate(first.covariance.chunk(x=20), method="boxcar"), again)


@pytest.mark.filterwarnings("ignore:the radar was already filtered")
def test_a_t3_result_is_known_as_t3_when_it_comes_back():
    c3, t3 = (estimate(RADAR, method="boxcar", matrix=m).covariance for m in ("C3", "T3"))
    found, expected = (estimate(matrix, method="boxcar").covariance for matrix in (t3, c3))
    np.testing.assert_allclose(found, expected, atol=1e-4)


@pytest.mark.parametrize("chunks", [None, {"x": 20}])
def test_db_is_converted(chunks):
    power = abs(RADAR.sel(pol="VV", drop=True)) ** 2
    in_db = (10 * np.log10(power.where(power > 0))).assign_attrs(units="dB")
    in_db = in_db.chunk(chunks) if chunks else in_db
    expected = estimate(power.values, method="boxcar").intensity
    for radar in (in_db, in_db.to_dataset(name="vv")):
        np.testing.assert_allclose(estimate(radar, method="boxcar").intensity, expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("radar", "guide", "message"),
    [
        (RADAR.expand_dims(time=2), None, "2 dates"),
        (abs(RADAR).drop_vars("pol").rename(pol="time"), None, "4 dates"),
        (RADAR, OPTICAL.expand_dims(time=3), "3 dates"),
        (RADAR, OPTICAL.assign_coords(x=OPTICAL.x + 5), "radar's grid"),
        (RADAR, OPTICAL.isel(y=slice(None, None, -1)), "radar's grid"),
        (RADAR, OPTICAL.isel(x=slice(9)), "radar's grid"),
        (RADAR, GUIDE[:9], "radar's grid"),
        (RADAR, RADAR, "complex"),
        (RADAR.isel(x=0), None, "dimensions"),
        (RADAR.sel(pol=["HH", "HH"]), None, "repeat"),
        (xr.Dataset({"a": OPTICAL[..., 0]}), None, "no radar bands"),
    ],
)
def test_unclear_input_is_refused(radar, guide, message):
    with pytest.raises(InputError, match=message):
        estimate(radar, guide, method="boxcar")


@pytest.mark.parametrize("form", ["variables", "labels", "lazy"])
def test_a_quality_layer_masks_the_guide_and_is_no_band(form):
    scene = simulate("fields", (24, 28))
    classes = np.where(np.indices((24, 28))[1] < 9, 9, 4)
    layers = {"red": scene.guide[..., 2], "nir": scene.guide[..., 3], "SCL": classes}
    guide = xr.Dataset({name: (("y", "x"), values) for name, values in layers.items()})
    guide = {"labels": guide.to_dataarray("band"), "lazy": guide.chunk(12)}.get(form, guide)
    clear = np.where(classes[..., None] == 9, np.nan, scene.guide[..., 2:])
    expected, found = (estimate(scene.slc, g, search=7).covariance for g in (clear, guide))
    np.testing.assert_array_equal(found, expected)


def test_a_lazy_result_can_be_pickled_and_computed_whole(tmp_path):
    lazy = pickle.loads(pickle.dumps(estimate(RADAR.chunk(x=20), method="boxcar")))
    (computed,) = dask.compute(lazy)
    assert computed.covariance.chunks is None
    assert_equal(computed, estimate(SLC, method="boxcar"))
    assert dataclasses.asdict(computed)["provenance"] == lazy.provenance
    lazy.write(tmp_path / "lazy.tif")
    computed.write(tmp_path / "computed.tif")
    np.testing.assert_array_equal(*(read_planes(path) for path in tmp_path.iterdir()))
