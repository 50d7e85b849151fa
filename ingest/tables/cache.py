"""Sheets that have been parsed, so that many analyses of one file parse it once."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

from fishwell.ingest.tables.sheet import Sheet

MAX_BYTES = 128 * 2**20
MAX_SHEETS = 64

_sheets: OrderedDict[Hashable, tuple[Sheet, float]] = OrderedDict()
_lock = threading.Lock()


def cached_sheet(key: Hashable, parse: Callable[[], Sheet]) -> Sheet:
    """Return the sheet stored under `key`, which must include a hash of the content."""
    with _lock:
        if key in _sheets:
            _sheets.move_to_end(key)
            return _sheets[key][0]
    sheet = parse()
    # Polars leaves the 16 bytes that each text cell takes out of its estimate.
    size = sheet.cells.estimated_size() + 16 * sheet.cells.height * sheet.cells.width
    with _lock:
        _sheets[key] = sheet, size
        # The newest sheet stays whatever its size, as a large file gains most from the cache.
        while len(_sheets) > 1 and (
            len(_sheets) > MAX_SHEETS or sum(size for _, size in _sheets.values()) > MAX_BYTES
        ):
            _sheets.popitem(last=False)
    return sheet
