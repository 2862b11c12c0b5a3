import json
import math
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
from rasterio import warp
from rasterio.crs import CRS

from outputs import FORMATS, NORTH_UP, UTM, open_band, read_planes
from pgnlm import InputError
from pgnlm._basics.matrices import plane_names
from pgnlm._basics.windows import Window
from pgnlm._formats.opening import open_product
from pgnlm._formats.product import Grid, Source
from pgnlm._formats.write import Staging, write_product, writer_for

C3 = plane_names("C", 3)
COS, SIN = math.cos(0.4), math.sin(0.4)
GRIDS = {
    "north up": (32633, NORTH_UP),
    "degrees": (4326, (1e-4, 0, -98.1, 0, -2e-4, 49.7)),
    "south up": (32733, (10, 0, 5e5, 0, 20, 7e6)),
    "polar": (3413, (10, 0, 1e5, 0, -10, -1e6)),
    "northing first": (3035, (10, 0, 4e6, 0, -10, 3e6)),
    "rotated": (32633, (10 * COS, 10 * SIN, 5e5, 10 * SIN, -10 * COS, 7e6)),
    "rotated and mirrored": (32633, (10 * COS, -10 * SIN, 5e5, 10 * SIN, 10 * COS, 7e6)),
    "rotated oblong pixels": (32633, (10 * COS, 20 * SIN, 5e5, 10 * SIN, -20 * COS, 7e6)),
}


def planes_of(shape, count=9, seed=0):
    rng = np.random.default_rng(seed)
    planes = 0.1 + rng.random((count, *shape), np.float32)
    planes[:, rng.random(shape) < 0.1] = np.nan
    return planes


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", FORMATS)
def test_gdal_and_pgnlm_read_back_what_was_written(tmp_path, name, seed):
    shape = tuple(np.random.default_rng(seed).integers(1, 300, 2).tolist())
    planes = planes_of(shape, seed=seed)
    write_product(tmp_path / name, planes, C3, Grid(shape, UTM, NORTH_UP))
    np.testing.assert_array_equal(read_planes(tmp_path / name), planes)
    product = open_product(Source(tmp_path / name))
    assert product.grid.transform == NORTH_UP
    block = product.scene.block(Window.whole(shape))
    np.testing.assert_array_equal(np.where(block.valid, block.radar, np.nan), planes)


@pytest.mark.parametrize("kind", GRIDS)
@pytest.mark.parametrize("name", FORMATS)
def test_the_grid_is_kept(tmp_path, name, kind):
    epsg, transform = GRIDS[kind]
    grid = Grid((5, 7), CRS.from_epsg(epsg).to_wkt(), transform)
    write_product(tmp_path / name, planes_of((5, 7), 1), ["Intensity_VV"], grid)
    if name == "out.zarr" and "rotated" in kind:  # Coordinate arrays cannot say it.
        attributes = json.loads((tmp_path / name / "spatial_ref" / ".zattrs").read_text())
        found = rasterio.Affine.from_gdal(*map(float, attributes["GeoTransform"].split()))
        assert tuple(found)[:6] == transform
        return
    if (name, kind) == ("out.nc", "south up"):  # GDAL turns it over.
        transform = (10, 0, 5e5, 0, -20, 7e6 + 100)
    with open_band(tmp_path / name, "Intensity_VV")[0] as file:
        if name in ("out.tif", "out.nc") or "oblong" not in kind:
            x, y = [transform[2]], [transform[5]]
            np.testing.assert_allclose(warp.transform(file.crs, f"EPSG:{epsg}", x, y), [x, y])
            assert tuple(file.transform)[:6] == pytest.approx(transform, rel=1e-9, abs=1e-12)
        else:
            corners = [(point.x, point.y) for point in file.gcps[0]]
            places = [np.reshape(transform, (2, 3)) @ (p.col, p.row, 1) for p in file.gcps[0]]
            assert len(corners) == 4
            np.testing.assert_allclose(corners, places, rtol=1e-12)


def test_polsarpro_folder_has_zeros_a_mask_and_only_its_bands(tmp_path):
    planes = planes_of((5, 7), 10)
    write_product(tmp_path / "out", planes, C3, Grid((5, 7)), diagnostics=("looks",))
    folder = tmp_path / "out" / "C3"
    assert (folder / "config.txt").read_bytes() == (
        b"Nrow\n5\n---------\nNcol\n7\n---------\n"
        b"PolarCase\nmonostatic\n---------\nPolarType\nfull\n"
    )
    assert {file.name for file in folder.glob("*.hdr")} == {f"{name}.bin.hdr" for name in C3}
    stored = np.fromfile(folder / "C12_imag.bin", "<f4").reshape(5, 7)
    np.testing.assert_array_equal(stored, np.nan_to_num(planes[2]))
    mask = np.fromfile(folder / "mask_valid_pixels.bin", "<f4").reshape(5, 7)
    np.testing.assert_array_equal(mask, np.isfinite(planes[0]))
    assert (tmp_path / "out" / "diagnostics" / "looks.bin.hdr").exists()


def test_a_polar_type_that_is_assumed_draws_a_warning(tmp_path):
    planes, names = planes_of((5, 7), 4), plane_names("C", 2)
    with pytest.warns(match="PolarType pp1"):
        write_product(tmp_path / "out", planes, names, Grid((5, 7)), channels=("1", "2"))


def test_geotiff_is_cloud_optimised_with_overviews_that_skip_no_data(tmp_path):
    planes = np.full((1, 300, 600), 2, np.float32)
    planes[0, ::2, ::2] = np.nan
    write_product(tmp_path / "out.tif", planes, ["Intensity_VV"], Grid((300, 600), UTM, NORTH_UP))
    with rasterio.open(tmp_path / "out.tif") as file:
        assert file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert file.overviews(1) == [2, 4]
        assert (file.read(1, out_shape=(150, 300)) == 2).all()
    assert [file.name for file in tmp_path.iterdir()] == ["out.tif"]


@pytest.mark.filterwarnings("error")
def test_xarray_opens_zarr_with_pixel_centres(tmp_path):
    xr = pytest.importorskip("xarray")
    planes = planes_of((5, 7))
    planes[:, :4, :4] = np.nan
    write_product(tmp_path / "out.zarr", planes, C3, Grid((5, 7), UTM, NORTH_UP), chunk=4)
    dataset = xr.open_zarr(tmp_path / "out.zarr")
    assert set(dataset.data_vars) == set(C3)
    assert (dataset.x[0], dataset.y[-1]) == (500005, 6999955)
    np.testing.assert_array_equal(dataset.C33, planes[8])


@pytest.mark.parametrize("name", FORMATS)
def test_users_text_stays_text(tmp_path, name):
    text = 'a & <b> "c" }\nsamples = 1 ]]> \x01 \u00e5\u4e2d \udcff'
    path = tmp_path / f"R&D <{{1}}> \u00e5 {name}"
    write_product(path, planes_of((5, 7)), C3, Grid((5, 7)), provenance={"radar": text})
    record = writer_for(path).provenance(path)
    assert (record["radar"], record["format_version"]) == (text, 1)
    assert read_planes(path).shape == (9, 5, 7)
    if name == "out.dim":
        root = ElementTree.parse(path).getroot()
        assert root.findtext("Dataset_Id/DATASET_NAME") == path.stem
        assert root.findtext(".//MDATTR[@name='radar']").startswith('a & <b> "c" }')


@pytest.mark.parametrize("band", ["../C11", "a/b", "", "x}\nlines = 1", ".."])
def test_a_band_name_cannot_be_a_path(tmp_path, band):
    with pytest.raises(InputError, match="rename the band"):
        write_product(tmp_path / "out.dim", planes_of((5, 7), 1), [band], Grid((5, 7)))
    assert not list(tmp_path.iterdir())


def test_a_tie_point_name_cannot_lead_a_write_outside(tmp_path):
    source = tmp_path / "in.data"
    (source / "tie_point_grids").mkdir(parents=True)
    for suffix in (".hdr", ".img"):
        (tmp_path / f"other{suffix}").write_text("not a grid")
    dimap = ElementTree.fromstring(
        "<Dimap_Document><Tie_Point_Grids><Tie_Point_Grid_Info><TIE_POINT_GRID_NAME>../../other"
        "</TIE_POINT_GRID_NAME></Tie_Point_Grid_Info></Tie_Point_Grids></Dimap_Document>"
    )
    details = {"dimap": dimap, "source_files": (source / "i_HH.img",)}
    with pytest.warns(match="tie-point"):
        write_product(tmp_path / "to" / "o.dim", planes_of((5, 7)), C3, Grid((5, 7)), **details)
    assert not list((tmp_path / "to").rglob("other*"))


def test_a_format_that_is_not_written_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.dim, \.tif, \.nc, \.zarr or \.png"):
        write_product(tmp_path / "out.h5", planes_of((5, 7)), C3, Grid((5, 7)))


def test_zarr_needs_no_codec(tmp_path):
    write_product(tmp_path / "out.zarr", planes_of((5, 7)), C3, Grid((5, 7), UTM, NORTH_UP))
    headers = [json.loads(file.read_text()) for file in tmp_path.glob("out.zarr/*/.zarray")]
    assert [header["compressor"] for header in headers] == [None] * 12


def test_netcdf_has_what_snap_and_the_python_polsarpro_look_for(tmp_path):
    xr = pytest.importorskip("xarray")
    planes = planes_of((5, 7))
    grid = Grid((5, 7), CRS.from_epsg(4326).to_wkt(), (0.5, 0, 10, 0, -0.25, 50))
    write_product(tmp_path / "out.nc", planes, C3, grid)
    with xr.open_dataset(tmp_path / "out.nc") as data:
        assert (data.poltype, data.metadata_profile) == ("C3", "beam")
        assert (data.C33.dims, data.lat[0], data.lon[0]) == (("lat", "lon"), 49.875, 10.25)
        assert data.crs.i2m == "0.5,0.0,0.0,-0.25,10.0,50.0"
        np.testing.assert_array_equal(data.C33, planes[8])


@pytest.mark.parametrize("suffix", ["", ".dim", ".tif", ".zarr", ".nc"])
def test_a_long_name_is_not_doubled_while_it_is_staged(tmp_path, suffix):
    path = tmp_path / ("S1A_IW_SLC_" * 20 + suffix)
    with Staging(path, writer_for(path), False) as stage:
        assert len(str(stage.begin("0" * 16))) <= len(str(path)) + 56
    write_product(path, planes_of((5, 7)), C3, Grid((5, 7)))
    assert writer_for(path).provenance(path)["bands"] == list(C3)
