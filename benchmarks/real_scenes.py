"""The real scenes that can judge a filter, each with speckle that the filter has not seen."""

import warnings
from dataclasses import dataclass

import numpy as np
import rasterio

from pgnlm._basics.arrays import scene_of_arrays
from pgnlm._basics.scene import Scene, covariance_of
from pgnlm._basics.windows import Window
from pgnlm._formats.opening import open_product
from pgnlm._formats.product import Source
from pgnlm.metrics._looks import box_mean
from pgnlm.metrics._loss import wishart_loss
from pgnlm.metrics._trial import REFERENCE_WINDOW, Round, Trial

# Two dates show the same ground where their means over this window agree to within this factor.
CHANGE_WINDOW, MOST_CHANGE = 15, 1.6
BLOCK = 32


@dataclass(frozen=True)
class Case:
    """`main` cases make up the headline. `trained` says what pgnlm-plus has seen of the scene."""

    name: str
    trial: Trial
    main: bool = False
    trained: str = "no"


def cases(data):
    """Yield every case, from a folder laid out as the sample data is."""

    def array(name, key):
        return np.load(data / "arrays" / f"{name}.npz")[key]

    port = open_product(Source(data / "snap-written" / "rotterdam-collocated.dim")).scene
    yield Case("Rotterdam, quad, guided", by_spectrum(port), main=True)
    yield Case("Rotterdam, quad", by_spectrum(Scene(port.mode, port.radar)))
    yield Case("RADARSAT-2 plain, quad", by_spectrum(plain(data / "rs2-quad-slc")), main=True)
    forest = open_product(Source(next((data / "alos-riobranco-quad-slc").glob("*.h5")))).scene
    yield Case("ALOS Rio Branco, quad", by_spectrum(forest), main=True)
    winnipeg = scene_of_arrays(array("uavsar-winnipeg", "slc"), None)
    yield Case("UAVSAR Winnipeg, HH", by_spectrum(winnipeg), trained="yes")

    yield Case("RADARSAT-2 crops, T3, dates", by_dates(array("rs2-dates-t3", "series"), None, "T3"))
    yield Case("Sentinel-1 marsh, dates", by_dates(array("s1-dates-marais1", "series")))
    yield Case("Sentinel-1 Lely, dates", by_dates(array("s1-dates-lely", "series")), trained="yes")
    months = array("s1-s2-forest", "series")[:, :, 128:]
    guide = array("s1-s2-forest", "guide")[:, 128:]
    for name, bands in (("dates, guided", guide), ("dates", None)):
        yield Case(f"Sentinel-1 forest, {name}", by_dates(months, bands), trained="other half")


def plain(folder):
    channels = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        for name in ("HH", "HV", "VH", "VV"):
            with rasterio.open(folder / f"RSAT_imagery_{name}.tif") as file:
                channels.append(file.read(1) + 1j * file.read(2))
    return scene_of_arrays(np.stack(channels, -1), None)


def by_spectrum(scene):
    return Trial.of(scene, Window.whole(scene.shape), scene.shape[0] * scene.shape[1])


def by_dates(series, guide=None, matrix=None):
    """The first, middle and last date are filtered, and scored on the others' unchanged ground."""
    scenes = [scene_of_arrays(date, guide, matrix) for date in series]
    mode, whole = scenes[0].mode, Window.whole(scenes[0].shape)
    blocks = [scene.block(whole) for scene in scenes]
    samples = np.array([covariance_of(block.planes(), mode) for block in blocks])

    def means(block, width):
        return covariance_of(box_mean(block.planes(), block.valid, width), mode)

    wide = np.array([means(block, CHANGE_WINDOW) for block in blocks])
    inside = np.pad(np.ones((whole.rows - 8, whole.cols - 8), bool), 4)
    rounds = []
    for date in (0, len(series) // 2, len(series) - 1):
        whitening = np.linalg.inv(np.linalg.cholesky(wide[date]))
        ratios = np.linalg.eigvalsh(whitening @ wide @ whitening.conj().swapaxes(-1, -2))
        alike = (ratios[..., 0] > 1 / MOST_CHANGE) & (ratios[..., -1] < MOST_CHANGE)
        alike[date] = False
        # A filter that keeps a sample near zero loses more there than in all the rest.
        span = np.einsum("...ii", samples[date]).real
        scored = inside & (span > 1e-6 * np.median(span)) & alike.any(axis=0)
        weights = alike[:, scored] / alike[:, scored].sum(axis=0)
        held_out = np.einsum("dp,dpij->pij", weights, samples[:, scored])
        reference = wishart_loss(means(blocks[date], REFERENCE_WINDOW)[scored], held_out)
        rounds.append(Round(scenes[date], scored, held_out, reference, np.argwhere(scored).T))
    return Trial(whole, [], rounds, BLOCK, sampled=False)
