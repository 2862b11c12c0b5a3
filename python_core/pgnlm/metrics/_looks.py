"""Two looks of one single-look complex image, from the halves of its spectrum along one axis.

Images here are (channels, rows, columns), with zeros where there is no data.
"""

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pgnlm._basics.matrices import Complexes, Floats, Mask

# Below this share of the peak, a spectrum holds more leakage and noise than ground.
_BAND_FLOOR = 0.06
_AMPLITUDE_WINDOW = 9


def split_spectrum(slc: Complexes, axis: int) -> tuple[Complexes, Complexes]:
    """The looks from the lower and upper half of the band. `axis` is 0 for down, 1 for across.

    A look has every other pixel along the axis, as `halved` takes them, and the image's power.
    It has no data where either of its two source pixels has none.
    """
    lines = slc.swapaxes(-1, 1 + axis)
    half = lines.shape[-1] // 2
    lines = lines[..., : 2 * half]
    power = _power_spectrum(lines)
    band = _band(power)
    width = len(band) // 2
    flattened = np.fft.fft(lines)[..., band] / np.sqrt(power[band]).astype(np.float32)
    valid = has_data(lines)
    gain = np.float32(np.sqrt(power.sum() / width) / 2) * (valid[:, ::2] & valid[:, 1::2])
    looks = []
    for part in np.split(flattened, 2, axis=-1):
        centred = np.zeros((*lines.shape[:-1], half), np.complex64)
        centred[..., np.arange(width) - width // 2] = part
        looks.append((np.fft.ifft(centred) * gain).astype(np.complex64).swapaxes(-1, 1 + axis))
    return looks[0], looks[1]


def halved(image: NDArray[Any], axis: int) -> NDArray[Any]:
    """The pixels of (..., rows, columns) that lie where those of the looks do."""
    every_other = slice(0, image.shape[axis - 2] // 2 * 2, 2)
    return image[..., every_other] if axis else image[..., every_other, :]


def has_data(slc: Complexes) -> Mask:
    return np.asarray((slc != 0).any(axis=0))


def span(slc: Complexes) -> Floats:
    return np.asarray((slc.real**2 + slc.imag**2).sum(axis=0))


def box_mean(images: NDArray[Any], valid: Mask, width: int) -> NDArray[Any]:
    """The mean of the valid pixels in a square around each pixel of (..., rows, columns)."""
    count = box_sum(valid.astype(np.float32), width)
    return np.asarray(box_sum(np.where(valid, images, 0), width) / np.maximum(count, 1))


def box_sum(images: NDArray[Any], width: int) -> NDArray[Any]:
    # Running sums would lose the sea beside a ship to rounding.
    rows, cols = images.shape[-2:]
    padded = np.pad(images, [(0, 0)] * (images.ndim - 2) + [(width // 2, width // 2)] * 2)
    down = reduce(np.add, (padded[..., step : step + rows, :] for step in range(width)))
    return reduce(np.add, (down[..., step : step + cols] for step in range(width)))


def _power_spectrum(lines: Complexes) -> NDArray[np.float64]:
    """The speckle's smoothed spectrum. Dividing by the local amplitude tames bright targets."""
    local = box_mean(span(lines), has_data(lines), _AMPLITUDE_WINDOW)
    even = lines / np.sqrt(np.where(local > 0, local, 1))
    power = (np.abs(np.fft.fft(even)) ** 2).mean(axis=(0, 1), dtype=float)
    reach = max(len(power) // 64, 1)
    power = np.mean([np.roll(power, step) for step in range(-reach, reach + 1)], axis=0)
    return np.asarray(power / power.max()) if power.any() else np.ones_like(power)


def _band(power: NDArray[np.float64]) -> NDArray[np.intp]:
    """An even number of frequencies in the band, in rising order around its centre."""
    inside = power > _BAND_FLOOR
    turn = np.exp(2j * np.pi * np.arange(len(power)) / len(power))
    pull = np.average(turn, weights=power if inside.all() else inside)
    # A flat spectrum has no centre, and noise must not choose one.
    flat = inside.all() and abs(pull) < 0.02
    centre = 0 if flat else round(np.angle(pull) / (2 * np.pi) * len(power))
    reach = max(int(inside.sum()) // 2, 1)
    return np.asarray(np.arange(centre - reach, centre + reach) % len(power))
