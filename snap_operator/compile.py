"""Compile the Java sources into the package, since users have no JDK. Needs javac and SNAP."""

import hashlib
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from _pgnlm_installer.places import Snap

SOURCES = sorted(Path(__file__).parent.glob("*.java"))
SHIPPED = Path(__file__).parent / "_pgnlm_node" / "module"


def main() -> None:
    jars = os.pathsep.join(map(str, Snap.find().home.glob("snap/modules/**/*.jar")))
    with tempfile.TemporaryDirectory() as scratch:
        options = ["--release", "11", "-proc:none", "-cp", jars, "-d", scratch]
        subprocess.run(["javac", *options, *SOURCES], check=True)
        for compiled in Path(scratch).rglob("*.class"):
            shutil.copy(compiled, SHIPPED)
    digest = hashlib.sha256("".join(path.read_text() for path in SOURCES).encode())
    (SHIPPED / "sources.sha256").write_text(digest.hexdigest() + "\n")


if __name__ == "__main__":
    main()
