"""Past publications, kept under `editions/`. docs/editions.md describes the stored format."""

from fishwell.warehouse.editions.changes import Changes, compare
from fishwell.warehouse.editions.edition import Edition
from fishwell.warehouse.editions.store import Store, open_edition

__all__ = ["Changes", "Edition", "Store", "compare", "open_edition"]
