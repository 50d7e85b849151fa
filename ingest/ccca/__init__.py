"""A stock's series, climate models' paths and fishing areas, as tidy tables."""

from fishwell.ingest.ccca.example import write_example
from fishwell.ingest.ccca.inputs import expand, read
from fishwell.ingest.ccca.settings import Analysis

__all__ = ["Analysis", "expand", "read", "write_example"]
