"""Builds a peer that is written in C++."""

import ctypes
import subprocess
import tempfile
from pathlib import Path

import pytest


def compiled(name, package):
    """The library from the file of this name, for this processor. Without the headers, the case is skipped."""
    library = Path(tempfile.mkdtemp()) / f"{name}.so"
    source = Path(__file__).with_name(f"{name}.cpp")
    flags = ["-O3", "-march=native", "-DNDEBUG", "-shared", "-fPIC"]
    if subprocess.run(["g++", *flags, source, "-o", library], capture_output=True).returncode:
        pytest.skip(f"the headers for {source.name} are missing; on Debian, install {package}")
    return ctypes.CDLL(str(library))
