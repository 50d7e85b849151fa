"""DBPM inputs: forcing as tables or grids, fishing effort and observed catch."""

from fishwell.ingest.dbpm.example import write_example
from fishwell.ingest.dbpm.inputs import read
from fishwell.ingest.dbpm.settings import Analysis

__all__ = ["Analysis", "read", "write_example"]
