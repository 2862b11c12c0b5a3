"""The real images that are trained on. docs/pgnlm-plus.md credits them.

Nothing here may read Rotterdam, rs2-quad-slc, rows 250 to 480 of the AIRSAR scene or the right half
of the forest: those are for reporting.
"""

from dataclasses import dataclass
from pathlib import Path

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
    pairs: list[tuple[Image, Image]]  # The same, with the optical image of the place.
    photographs: list[Image]
    dates: Image  # Single-look intensities of one place.
    slc: NDArray[np.complex64]  # One channel with a flat spectrum.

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
        forest = arrays("s1-s2-forest", "series").mean(axis=1)[..., :128]
        forest_guide = arrays("s1-s2-forest", "guide")[..., :128].astype(np.float32)
        flood = _halved(10 ** (rasters("sen1floods11-spain/*S1Hand.tif") / 10), 1.2)
        flood_guide = rasters("sen1floods11-spain/*S2Hand.tif")[[1, 2, 3, 7, 4, 5, 11, 12]]
        dates = arrays("s1-dates-lely", "series")[0]
        coast = _halved(abs(arrays("s1-labrador", "slc")) ** 2, 2.0)
        cumulus = np.load(folder / "sentinel2-clouds" / "sentinel2.npz")["img"]
        return cls(
            covariances=[city[:, 4:250, 4:-4], city[:, 481:-4, 4:-4]],
            powers=[np.log(_halved(dates.mean(axis=0)[None], 0.9)), np.log(coast)],
            pairs=[(np.log(forest), forest_guide), (np.log(flood), _halved(flood_guide, 0.6))],
            photographs=[
                flood_guide,
                forest_guide,
                np.moveaxis(cumulus, -1, 0),
                rasters("landsat5-tm/*_B[1-57].TIF"),
                rasters("landsat8-clouds/*_toa.tif")[:, 100:360, 120:400],
            ],
            dates=dates,
            slc=arrays("uavsar-winnipeg", "slc")[0],
        )


def _halved(image: Image, blur: float) -> Image:
    return gaussian_filter(image, (0, blur, blur))[:, ::2, ::2]
