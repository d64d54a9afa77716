"""Reading an SDC file. Importing the modules of commands declares them."""

from pathlib import Path

from bddsyn.errors import InputError
from bddsyn.network.boundary import Ports
from bddsyn.timing.sdc import clocking, environment, paths, queries  # noqa: F401
from bddsyn.timing.sdc.model import Sdc
from bddsyn.timing.sdc.reader import Reader


def read_sdc(path: Path, ports: Ports, renames: bool) -> Sdc:
    reader = Reader(ports, renames)
    with reader.tcl:
        reader.tcl.run(path)
    try:
        return reader.finished()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
