"""Problems and results in files. `docs/formats.md` describes the formats."""

from pybqp._io.atomic import write_atomically
from pybqp._io.reading import FORMATS, Loaded, load, read
from pybqp._io.saving import read_result, write

__all__ = ["FORMATS", "Loaded", "load", "read", "read_result", "write", "write_atomically"]
