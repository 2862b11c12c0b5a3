"""A tiny Sentinel-1 IW SLC, with as much annotation as SNAP reads.

The satellite flies north over the equator on a circle, so that the geometry has a closed form.
"""

from datetime import datetime, timedelta
from itertools import product
from xml.etree import ElementTree as ET

import numpy as np

from snap.radarsat2 import write_tiff

BURSTS, LINES, OVERLAP, SAMPLES = 3, 60, 10, 320
GAIN = 300.0
_LIGHT, _EARTH, _FLATTENED = 299_792_458.0, 6_378_137.0, 1 - 0.00669438
_ORBIT, _TURN_RATE = 7_071_000.0, 1.062e-3
_NEAR, _RANGE_STEP, _LINE_TIME = 850_000.0, 2.33, 2.0555e-3
_DURATION = (BURSTS * (LINES - OVERLAP) + OVERLAP - 1) * _LINE_TIME


def write_sentinel1(folder, powers):
    """White speckle under a phase ramp in each burst. Returns the product's path and centre."""
    safe = folder / "S1A_IW_SLC__1SDV_20210401T120000.SAFE"
    (safe / "annotation" / "calibration").mkdir(parents=True)
    (safe / "measurement").mkdir()
    _write_xml(safe / "manifest.safe", "XFDU", _manifest())
    rng = np.random.default_rng(0)
    ramp = np.exp(0.03j * (np.arange(BURSTS * LINES) % LINES - LINES / 2) ** 2)[:, None]
    # TOPSAR-Split wants more than one swath. These two lie in the same place.
    for swath, (channel, power) in product(("IW1", "IW2"), powers.items()):
        name = f"s1a-{swath.lower()}-slc-{channel.lower()}-20210401t120000-001"
        header = {"polarisation": channel, "swath": swath, "missionDataTakeId": 1}
        header = {"adsHeader": header | {"startTime": _time(0), "stopTime": _time(_DURATION)}}
        _write_xml(safe / "annotation" / f"{name}.xml", "product", header | _annotation())
        calibration = safe / "annotation" / "calibration" / f"calibration-{name}.xml"
        _write_xml(calibration, "calibration", header | _calibration())
        i, q = rng.normal(0, GAIN * np.sqrt(power / 2), (2, 1, BURSTS * LINES, SAMPLES))
        pixels = ((i + 1j * q) * ramp).round().astype(np.complex64)
        write_tiff(safe / "measurement" / f"{name}.tiff", pixels, dtype="complex_int16")
    centre = _tie_point(BURSTS * LINES // 2, SAMPLES // 2)
    return safe, (centre["longitude"], centre["latitude"])


def _write_xml(path, tag, content):
    def element(tag, content):
        node = ET.Element(tag)
        if not isinstance(content, dict):
            node.text = str(content)
            return node
        for name, value in content.items():
            if name == "text":
                node.text = value
            elif name.startswith("@"):
                node.set(name[1:], str(value))
            else:
                node.extend(element(name, v) for v in (value if type(value) is list else [value]))
        return node

    ET.ElementTree(element(tag, content)).write(path)


def _list(name, items):
    return {f"{name}List": {"@count": len(items), name: items}}


def _numbers(values):
    return {"@count": len(values), "text": " ".join(map(str, values))}


def _time(seconds):
    time = datetime(2021, 4, 1, 12) + timedelta(seconds=seconds)
    return time.isoformat(timespec="microseconds")


def _line_time(line):
    burst = min(line // LINES, BURSTS - 1)
    return (line - burst * OVERLAP) * _LINE_TIME


def _manifest():
    platform = {"familyName": "SENTINEL-1", "number": "A", "instrument": {"mode": "IW"}}
    facility = {"@organisation": "ESA", "software": {"@name": "IPF", "@version": "003.31"}}
    objects = {
        "processing": {"processing": {"@start": _time(0), "facility": facility}},
        "platform": {"platform": platform},
        "acquisitionPeriod": {
            "acquisitionPeriod": {"startTime": _time(0), "stopTime": _time(_DURATION)}
        },
        "measurementOrbitReference": {"orbitReference": {"pass": "ASCENDING"}},
        "generalProductInformation": {"standAloneProductInformation": {"productType": "SLC"}},
    }
    wrapped = [{"@ID": name, "metadataWrap": {"xmlData": data}} for name, data in objects.items()]
    return {
        "informationPackageMap": {"contentUnit": {"@textInfo": "Sentinel-1 IW Level-1 SLC"}},
        "metadataSection": {"metadataObject": wrapped},
    }


def _orbit(seconds):
    cos, sin = np.cos(_TURN_RATE * seconds), np.sin(_TURN_RATE * seconds)
    speed = _ORBIT * _TURN_RATE
    return {
        "time": _time(seconds),
        "position": {"x": _ORBIT * cos, "y": 0, "z": _ORBIT * sin},
        "velocity": {"x": -speed * sin, "y": 0, "z": speed * cos},
    }


def _tie_point(line, pixel):
    distance = _NEAR + pixel * _RANGE_STEP
    east = np.arccos((_ORBIT**2 + _EARTH**2 - distance**2) / (2 * _ORBIT * _EARTH))
    look = np.arcsin(_EARTH * np.sin(east) / distance)
    return {
        "azimuthTime": _time(_line_time(line)),
        "slantRangeTime": 2 * distance / _LIGHT,
        "line": line,
        "pixel": pixel,
        "latitude": np.degrees(_TURN_RATE * _line_time(line) * np.cos(east) / _FLATTENED),
        "longitude": np.degrees(east),
        "incidenceAngle": np.degrees(look + east),
        "elevationAngle": np.degrees(look),
    }


def _annotation():
    processing = {"processingBandwidth": 1, "numberOfLooks": 1}
    processing |= {"windowType": "Hamming", "windowCoefficient": 0.75}
    swath = {"rangeProcessing": processing, "azimuthProcessing": processing}
    bursts = [
        {
            "azimuthTime": _time(_line_time(burst * LINES)),
            "firstValidSample": _numbers([0] * LINES),
            "lastValidSample": _numbers([SAMPLES - 1] * LINES),
        }
        for burst in range(BURSTS)
    ]
    lines = [*range(0, BURSTS * LINES, LINES), BURSTS * LINES - 1]
    pixels = range(0, SAMPLES + 1, SAMPLES // 4)
    return {
        "generalAnnotation": {
            "productInformation": {
                "rangeSamplingRate": _LIGHT / 2 / _RANGE_STEP,
                "radarFrequency": 5.405e9,
                "azimuthSteeringRate": 1.59,
            },
            **_list("downlinkInformation", [{"prf": 1717}]),
            **_list("orbit", [_orbit(seconds) for seconds in range(-60, 70, 10)]),
            **_list("terrainHeight", [{"value": 0}]),
        },
        "imageAnnotation": {
            "imageInformation": _image_information(),
            "processingInformation": _list("swathProcParams", [swath]),
        },
        "antennaPattern": _list("antennaPattern", []),
        "swathTiming": {
            "linesPerBurst": LINES,
            "samplesPerBurst": SAMPLES,
            **_list("burst", bursts),
        },
        "geolocationGrid": _list(
            "geolocationGridPoint", [_tie_point(line, pixel) for line in lines for pixel in pixels]
        ),
    }


def _image_information():
    return {
        "productFirstLineUtcTime": _time(0),
        "productLastLineUtcTime": _time(_DURATION),
        "ascendingNodeTime": _time(0),
        "sliceNumber": 1,
        "slantRangeTime": 2 * _NEAR / _LIGHT,
        "pixelValue": "Complex",
        "rangePixelSpacing": _RANGE_STEP,
        "azimuthPixelSpacing": _EARTH * _TURN_RATE * _LINE_TIME,
        "azimuthTimeInterval": _LINE_TIME,
        "numberOfSamples": SAMPLES,
        "numberOfLines": BURSTS * LINES,
    }


def _calibration():
    gains = {name: _numbers([GAIN] * 2) for name in ("sigmaNought", "betaNought", "gamma", "dn")}
    vectors = [
        {"azimuthTime": _time(line * _LINE_TIME), "line": line, "pixel": _numbers([0, SAMPLES])}
        | gains
        for line in (-LINES, 2 * BURSTS * LINES)
    ]
    return _list("calibrationVector", vectors)
