"""The real images that are trained on. docs/training.md credits them.

Nothing here may read another scene, rows 250 to 480 of the AIRSAR scene or the right half of the
Finnish forest: those are for reporting.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from pgnlm._basics.matrices import plane_names, t3_to_c3

Image = NDArray[np.float32]  # (planes, rows, columns)


@dataclass(frozen=True, eq=False)
class Sources:
    covariances: list[Image]  # C3 planes with little speckle left.
    powers: list[Image]  # Log intensities with little speckle left.
    pairs: list[Image]  # Two such planes, and then the optical bands of the place.
    photographs: list[Image]
    series: list["Series"]
    slcs: list[NDArray[np.complex64]]  # One channel each, with a flat spectrum.

    @classmethod
    def read(cls, folder: Path) -> "Sources":
        def arrays(name: str, key: str) -> Image:
            return np.moveaxis(np.load(folder / "arrays" / f"{name}.npz")[key], -1, 0)

        def rasters(pattern: str) -> Image:
            files = sorted(folder.glob(pattern))
            if not files:
                raise FileNotFoundError(folder / pattern)
            return np.concatenate([rasterio.open(file).read() for file in files], dtype=np.float32)

        names = plane_names("T", 3)
        t3 = [np.fromfile(folder / "airsar-sf-t3" / "T3" / f"{name}.bin", "<f4") for name in names]
        city = t3_to_c3(np.reshape(t3, (9, 900, 1024)))
        months = arrays("s1-s2-forest", "series")[..., :128]
        forest_guide = arrays("s1-s2-forest", "guide")[..., :128].astype(np.float32)
        flood = _halved(10 ** (rasters("sen1floods11-spain/*S1Hand.tif") / 10), 1.2)
        flood_guide = rasters("sen1floods11-spain/*S2Hand.tif")[[1, 2, 3, 7, 4, 5, 11, 12]]
        lely = arrays("s1-dates-lely", "series")
        tropics = arrays("s1-dates-tropics", "series")
        tropics = tropics[:, np.isfinite(tropics).all(axis=(0, 2, 3))]
        farms = arrays("s1-s2-belgium-months", "series").mean(axis=1)
        farms = gaussian_filter(farms, (0, 0.7, 0.7))  # Its pixels come in squares of four.
        places = arrays("s1-s2-places", "intensity").swapaxes(0, 1)
        views = np.float32(arrays("s1-s2-places", "guide")[[1, 2, 3, 7, 4, 5, 10, 11]]).swapaxes(
            0, 1
        )
        slcs = [f"s1sm-{name}" for name in ("forest-a", "farmland", "downtown", "water")]
        coast = _halved(abs(arrays("s1-labrador", "slc")) ** 2, 2.0)
        cumulus = np.load(folder / "sentinel2-clouds" / "sentinel2.npz")["img"]
        return cls(
            covariances=[city[:, 4:250, 4:-4], city[:, 481:-4, 4:-4]],
            powers=[np.log(one) for one in (_halved(lely.mean(1), 0.9), coast, tropics.mean(1))],
            pairs=[
                np.concatenate([np.log(powers), bands])
                for powers, bands in (
                    *[(months.mean(axis=1), forest_guide)] * 2,
                    (flood, _halved(flood_guide, 0.6)),
                    (farms, arrays("s1-s2-belgium-months", "guide")),
                    *(
                        (_halved(radar, 1.4, 3), _halved(bands, 0.9, 3))
                        for radar, bands in zip(places, views, strict=True)
                    ),
                )
            ],
            photographs=[
                flood_guide,
                forest_guide,
                *views[[0, 4]],
                np.moveaxis(cumulus, -1, 0),
                rasters("landsat5-tm/*_B[1-57].TIF"),
                rasters("landsat8-clouds/*_toa.tif")[:, 100:360, 120:400],
            ],
            series=[Series(lely, None), Series(tropics, None), Series(months, forest_guide)],
            slcs=[_flattened(arrays(name, "slc")[0]) for name in (*slcs, "uavsar-winnipeg")],
        )


class Series(NamedTuple):
    intensities: Image  # (channels, dates, rows, columns)
    optical: Image | None


def _halved(image: Image, blur: float, step: int = 2) -> Image:
    return gaussian_filter(image, (0, blur, blur))[:, ::step, ::step]


def _flattened(slc: NDArray[np.complex64]) -> NDArray[np.complex64]:
    """Only the radar's band, without its taper: one pixel to a resolution cell."""
    for axis in (0, 1):
        spectrum = np.moveaxis(np.fft.fft(slc, axis=axis), axis, 0)
        # A median, so that neither a bright line of the image nor its spectrum sets the taper.
        power = gaussian_filter(np.median(abs(spectrum) ** 2, axis=1), 0.7, mode="wrap")
        order = np.roll(np.arange(len(power)), -np.argmin(gaussian_filter(power, 4, mode="wrap")))
        band = order[power[order] > 0.15 * np.median(power)]
        flat = np.fft.ifftshift(spectrum[band] / np.sqrt(power[band])[:, None], 0)
        slc = np.moveaxis(np.fft.ifft(flat, axis=0), 0, axis)
    return slc.astype(np.complex64)
