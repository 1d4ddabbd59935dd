"""The one way in for source files, and the one way out for the files that we write."""

from petri.source.reading import STANDARD_INPUT, Source, read_source, read_verbatim
from petri.source.writing import write_file

__all__ = ["STANDARD_INPUT", "Source", "read_source", "read_verbatim", "write_file"]
