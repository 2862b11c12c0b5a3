"""Writes PGNLM.java from the parameters, and compiles all the Java, since users have no JDK."""

import hashlib
import json
import math
import os
import shutil
import subprocess
import tempfile
import textwrap
from pathlib import Path

from _pgnlm_installer import module
from _pgnlm_installer.places import Snap
from _pgnlm_node.parameters import AUTO, NODE_PARAMETERS, NodeParameter
from pgnlm._basics.parameters import Settings
from pgnlm._methods.catalogue import RECOMMENDED

JAVA = Path(__file__).with_name("java")
DIGEST = "pgnlm/snap/sources.sha256"

# Boxed, so that a field left empty reaches Python as None.
_TYPES = {int: "Integer", float: "Double", str: "String", bool: "Boolean", Path: "File"}
_OPERATOR = """\
// Written by snap_operator/compile.py from _pgnlm_node/parameters.py. Do not edit.
package pgnlm.snap;

import java.io.File;
import org.esa.snap.core.datamodel.Product;
import org.esa.snap.core.gpf.annotations.OperatorMetadata;
import org.esa.snap.core.gpf.annotations.Parameter;
import org.esa.snap.core.gpf.annotations.SourceProduct;

@OperatorMetadata(
        alias = Bridge.ALIAS,
        category = "Radar/Polarimetric",
        description = {description})
public class PGNLM extends Bridge {{
    static final String AUTO = {auto};
    static final String USUAL = {usual};
    static final String RECOMMENDED = {recommended};

    @SourceProduct(label = "Radar", description = "The radar, alone or collocated with its guide.")
    private Product sourceProduct;

    @SourceProduct(label = "Guide", optional = true,
            description = "The optical guide, on any grid.")
    private Product guide;

{fields}}}
"""


def operator_source() -> str:
    fields = "\n".join(textwrap.indent(_field(entry), "    ") for entry in NODE_PARAMETERS)
    words = {"auto": AUTO, "usual": Settings.method, "recommended": RECOMMENDED}
    words["description"] = module.DESCRIPTION
    return _OPERATOR.format(fields=fields, **{key: _literal(words[key]) for key in words})


def sources_digest() -> str:
    text = "".join(path.read_text("utf-8") for path in sorted(JAVA.glob("*.java")))
    return hashlib.sha256(text.encode()).hexdigest()


def find_javac(snap: Snap) -> str | None:
    """It must be as new as the Java that SNAP was built with."""
    return shutil.which("javac", path=snap.home / "jre" / "bin") or shutil.which("javac")


def compile_java(snap: Snap, sources: list[Path]) -> dict[str, bytes]:
    """The classes, by their paths in a jar."""
    folders = ("snap/modules", "platform/modules", "platform/lib", "platform/core")
    jars = [jar for folder in folders for jar in (snap.home / folder).rglob("*.jar")]
    with tempfile.TemporaryDirectory() as scratch:
        options = ["--release", "11", "-proc:none", "-encoding", "UTF-8", "-d", scratch]
        variables = os.environ | {"CLASSPATH": os.pathsep.join(map(str, jars))}
        subprocess.run([find_javac(snap) or "javac", *options, *sources], env=variables, check=True)
        classes = sorted(Path(scratch).rglob("*.class"))
        return {path.relative_to(scratch).as_posix(): path.read_bytes() for path in classes}


def main() -> None:
    (JAVA / "PGNLM.java").write_text(operator_source(), "utf-8")
    classes = compile_java(Snap.find(), sorted(JAVA.glob("*.java")))
    module.CLASSES.write_bytes(module.zipped(classes | {DIGEST: sources_digest().encode()}))


def _field(entry: NodeParameter) -> str:
    kind = _TYPES[entry.type]
    values = {"label": entry.label, "description": entry.description, "defaultValue": entry.default}
    if (core := entry.core) and not entry.choices:
        high = "*)" if core.high == math.inf else f"{core.high:g}]"
        values["interval"] = f"{'(' if core.above_low else '['}{core.low:g}, {high}"
        values["unit"] = core.unit
    given = {**values, "valueSet": entry.choices}
    lines = [f"{key} = {_literal(value)}" for key, value in given.items() if value]
    lines.append(f"converter = Option.Of{kind}.class")
    shown = f"@Shown(section = {_literal(entry.section)}, methods = {_literal(entry.methods)})\n"
    arguments = textwrap.indent(",\n".join(lines), " " * 8)
    return (
        f"@Parameter(\n{arguments})\n{shown if entry.section else ''}private {kind} {entry.name};\n"
    )


def _literal(value: object) -> str:
    """JSON's strings are Java's."""
    if isinstance(value, tuple):
        return "{" + ", ".join(map(_literal, value)) + "}"
    return json.dumps(value)


if __name__ == "__main__":
    main()
