"""The node as a NetBeans module, which gpt and SNAP Desktop both load."""

import html
import io
import zipfile
from collections.abc import Mapping
from pathlib import Path
from string import Template
from xml.etree import ElementTree

import _pgnlm_node
from _pgnlm_node.parameters import NODE_PARAMETERS
from pgnlm._version import __version__
from pgnlm._workflows.tiling import REFERENCE

JAR = "modules/pgnlm-snap.jar"
STATUS = "config/Modules/pgnlm-snap.xml"

DESCRIPTION = "Polarimetric guided nonlocal means: a speckle filter guided by an optical image."
SHIPPED = Path(__file__).with_name("module_files")
CLASSES = SHIPPED / "classes.zip"

_NODE = Path(_pgnlm_node.__file__).parent
_DEPENDENCIES = [
    *(f"org.esa.snap.ceres.{name}" for name in ("core", "binding", "glayer", "jai", "ui")),
    *(f"org.esa.snap.snap.{name}" for name in ("core", "gpf", "gpf.ui", "ui", "rcp")),
    "org.esa.snap.snap.graph.builder",
    "eu.esa.snap.esa.snappy",
    # Without a version, NetBeans takes a module for an old one and adds dependencies to it.
    *("org.openide.awt > 7.80", "org.openide.windows > 6.90"),
    *(
        "org.openide.util > 9.20",
        "org.openide.util.ui > 9.20",
        "org.netbeans.api.progress/1 > 1.60",
    ),
]
_SERVICES = {
    "services/org.esa.snap.core.gpf.OperatorSpi": ("Bridge$Spi", "TerrainCorrection$Spi"),
    "namedservices/Modules/Start/java.lang.Runnable": ("Notices",),
    "namedservices/Modules/Stop/java.lang.Runnable": ("Links",),
}
_MANIFEST = {
    "OpenIDE-Module": "pgnlm.snap",
    "OpenIDE-Module-Name": "PGNLM",
    "OpenIDE-Module-Display-Category": "Radar",
    "OpenIDE-Module-Short-Description": DESCRIPTION,
    "OpenIDE-Module-Specification-Version": __version__,
    "OpenIDE-Module-Module-Dependencies": ", ".join(_DEPENDENCIES),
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
    return zipped({"Info/info.xml": ElementTree.tostring(info), **files})


def graph_files() -> list[Path]:
    """Graphs and RGB profiles: inside the package in a wheel, at the top of a source tree."""
    folder = _NODE / "graphs" if (_NODE / "graphs").is_dir() else _NODE.parents[1] / "graphs"
    return sorted(path for path in folder.iterdir() if path.suffix in (".xml", ".rgb"))


def _jar() -> bytes:
    files = {"META-INF/MANIFEST.MF": _manifest()}
    for service, classes in _SERVICES.items():
        files[f"META-INF/{service}"] = "".join(f"pgnlm.snap.{name}\n" for name in classes).encode()
    with zipfile.ZipFile(CLASSES) as compiled:
        files |= {name: compiled.read(name) for name in compiled.namelist()}
    for path in sorted(SHIPPED.glob("*.*")):
        if path != CLASSES:
            files[f"pgnlm/snap/{path.name}"] = path.read_bytes()
    return zipped(files | {"pgnlm/snap/help.html": _help_page()})


def _help_page() -> bytes:
    rows = [(p.label, p.name, p.default, p.description) for p in NODE_PARAMETERS if p.section]
    cells = ("".join(f"<td>{html.escape(text)}</td>" for text in row) for row in rows)
    table = "\n".join(f"<tr>{row}</tr>" for row in cells)
    page = Template((SHIPPED / "help.html").read_text("utf-8"))
    text = page.substitute(parameters=table, reference=REFERENCE)
    return text.encode("ascii", "xmlcharrefreplace")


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


def zipped(files: Mapping[str, bytes]) -> bytes:
    """Undated and uncompressed, so that equal content gives equal bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return buffer.getvalue()
