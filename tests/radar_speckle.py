"""Speckle as radars and terrain correction make it, over a known truth."""

import numpy as np
from scipy.ndimage import map_coordinates

# For each axis: the band's share of the spectrum, its Hamming coefficient and its centre.
WHITE = (1, 1, 0), (1, 1, 0)
TAPERED = (0.8, 0.6, 0), (0.85, 0.7, 0)
OFF_CENTRE = (0.65, 0.75, -0.35), (0.9, 0.7, 0.1)


def focused(truth, bands=WHITE, seed=0):
    """HH, HV, VV of independent scatterers, seen through the bands."""
    noise = np.random.default_rng(seed).standard_normal((*truth.shape[:3], 2)) @ [1, 1j]
    slc = np.einsum("...ij,...j->...i", np.linalg.cholesky(truth), noise / np.sqrt(2))
    for axis, (width, pedestal, centre) in enumerate(bands):
        offset = (np.fft.fftfreq(slc.shape[axis]) - centre + 0.5) % 1 - 0.5
        taper = pedestal + (1 - pedestal) * np.cos(2 * np.pi * offset / width)
        gain = np.where(abs(offset) <= width / 2, taper, 0)
        gain = np.expand_dims(gain / np.sqrt(np.mean(gain**2)), (1 - axis, 2))
        slc = np.fft.ifft(np.fft.fft(slc, axis=axis) * gain, axis=axis)
    return (slc / ([1, np.sqrt(2), 1] if slc.shape[2] == 3 else 1)).astype(np.complex64)


def steered(slc, axis=0):
    """As in a TOPS burst, the band's centre goes once round the spectrum in 150 lines."""
    ramp = np.exp(1j * np.pi * np.arange(slc.shape[axis]) ** 2 / 150)
    return (slc * np.expand_dims(ramp, (1 - axis, 2))).astype(np.complex64)


def on_map(image, side, steps, degrees=12, order=0):
    """The middle on a turned grid, `steps` source pixels apart. Order 0 is nearest neighbour."""
    rows, cols = np.indices((side, side)) - side / 2
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    places = [
        (rows * cos - cols * sin) * steps[0] + image.shape[0] / 2 + 0.3,
        (rows * sin + cols * cos) * steps[1] + image.shape[1] / 2 + 0.3,
    ]
    planes = np.moveaxis(image.reshape(*image.shape[:2], -1), -1, 0)
    moved = np.stack([map_coordinates(plane, places, order=order) for plane in planes], -1)
    return moved.reshape(side, side, *image.shape[2:])
