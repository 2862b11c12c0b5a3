"""The node as a NetBeans module, which gpt and SNAP Desktop both load."""

import io
import math
import zipfile
from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree

import _pgnlm_node
from _pgnlm_installer.classfile import Annotation, Field, JavaClass, Value, annotated_class
from _pgnlm_node.parameters import NODE_PARAMETERS, NodeParameter
from pgnlm._version import __version__

JAR = "modules/pgnlm-snap.jar"
STATUS = "config/Modules/pgnlm-snap.xml"

_NODE = Path(_pgnlm_node.__file__).parent
_ANNOTATIONS = "org/esa/snap/core/gpf/annotations"
# Boxed, so that a field left empty reaches Python as None.
_JAVA_TYPES = {int: "Integer", float: "Double", str: "String", bool: "Boolean"}
_DESCRIPTION = "Polarimetric guided nonlocal means: a speckle filter guided by an optical image."
_MANIFEST = {
    "OpenIDE-Module": "pgnlm.snap",
    "OpenIDE-Module-Name": "PGNLM",
    "OpenIDE-Module-Display-Category": "Radar",
    "OpenIDE-Module-Short-Description": _DESCRIPTION,
    "OpenIDE-Module-Specification-Version": __version__,
    "OpenIDE-Module-Module-Dependencies": "org.esa.snap.ceres.core, org.esa.snap.ceres.binding, "
    "org.esa.snap.snap.core, org.esa.snap.snap.gpf, org.esa.snap.snap.gpf.ui, "
    "eu.esa.snap.esa.snappy",
    "AutoUpdate-Show-In-Client": "true",
}
_STATUS_XML = f"""<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE module PUBLIC "-//NetBeans//DTD Module Status 1.0//EN"
                        "http://www.netbeans.org/dtds/module-status-1_0.dtd">
<module name="pgnlm.snap">
    <param name="autoload">false</param>
    <param name="eager">false</param>
    <param name="enabled">true</param>
    <param name="jar">{JAR}</param>
    <param name="reloadable">false</param>
</module>
"""


def module_files() -> dict[str, bytes]:
    """The module's files, by their paths in a NetBeans cluster."""
    return {JAR: _jar(), STATUS: _STATUS_XML.encode()}


def nbm() -> bytes:
    """The file that Tools > Plugins installs."""
    info = ElementTree.Element(
        "module", codenamebase="pgnlm.snap", distribution="", downloadsize="0", needsrestart="true"
    )
    ElementTree.SubElement(info, "manifest", _MANIFEST)
    files = {f"netbeans/{name}": content for name, content in module_files().items()}
    return _zip({"Info/info.xml": ElementTree.tostring(info), **files})


def graph_files() -> list[Path]:
    """Graphs and RGB profiles: inside the package in a wheel, at the top of a source tree."""
    folder = _NODE / "graphs" if (_NODE / "graphs").is_dir() else _NODE.parents[1] / "graphs"
    return sorted(path for path in folder.iterdir() if path.suffix in (".xml", ".rgb"))


def _jar() -> bytes:
    shipped = sorted(path for path in (_NODE / "module").glob("*.*") if path.suffix != ".sha256")
    return _zip(
        {
            "META-INF/MANIFEST.MF": _manifest(),
            "META-INF/services/org.esa.snap.core.gpf.OperatorSpi": b"pgnlm.snap.Bridge$Spi\n",
            "pgnlm/snap/PGNLM.class": _operator_class(),
            **{f"pgnlm/snap/{path.name}": path.read_bytes() for path in shipped},
        }
    )


def _manifest() -> bytes:
    entries = {
        "Manifest-Version": "1.0",
        **_MANIFEST,
        "OpenIDE-Module-Public-Packages": "-",
        "OpenIDE-Module-Layer": "pgnlm/snap/layer.xml",
    }
    lines = [f"{key}: {value}" for key, value in entries.items()]
    folded = ("\n ".join(line[k : k + 70] for k in range(0, len(line), 70)) for line in lines)
    return ("\n".join(folded) + "\n").encode()


def _operator_class() -> bytes:
    about = {
        "alias": "PGNLM",
        "category": "Radar/Polarimetric",
        "version": __version__,
        "description": _DESCRIPTION,
    }
    sources = [
        _source("sourceProduct", "Radar", "The radar, alone or collocated with its guide."),
        _source("guide", "Guide", "The optical guide, on any grid."),
    ]
    return annotated_class(
        "pgnlm/snap/PGNLM",
        "pgnlm/snap/Bridge",
        Annotation(f"{_ANNOTATIONS}/OperatorMetadata", about),
        [*sources, *map(_parameter, NODE_PARAMETERS)],
    )


def _source(name: str, label: str, description: str) -> Field:
    values: dict[str, Value] = {"label": label, "description": description}
    values["optional"] = name == "guide"
    annotation = Annotation(f"{_ANNOTATIONS}/SourceProduct", values)
    return Field(name, "org/esa/snap/core/datamodel/Product", annotation)


def _parameter(entry: NodeParameter) -> Field:
    values: dict[str, Value] = {"label": entry.label, "description": entry.description}
    values["defaultValue"] = entry.default
    values["converter"] = JavaClass(f"pgnlm/snap/Option$Of{_JAVA_TYPES[entry.type]}")
    if entry.choices:
        values["valueSet"] = entry.choices
    elif core := entry.core:
        high = "*)" if core.high == math.inf else f"{core.high:g}]"
        values["interval"] = f"{'(' if core.above_low else '['}{core.low:g}, {high}"
        values["unit"] = core.unit
    annotation = Annotation(f"{_ANNOTATIONS}/Parameter", values)
    return Field(entry.name, f"java/lang/{_JAVA_TYPES[entry.type]}", annotation)


def _zip(files: Mapping[str, bytes]) -> bytes:
    """Undated and uncompressed, so that equal content gives equal bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return buffer.getvalue()
