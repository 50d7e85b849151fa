"""Reload the UI's definitions when the project file or a model changes them."""

import threading
from collections.abc import Callable

from fishwell.dagster_project.graph import Graph
from fishwell.dagster_project.layout import Layout
from fishwell.dagster_project.outline import Outline
from fishwell.ingest.model_files import model_files
from fishwell.ingest.problems import InputError
from fishwell.ingest.project import PROJECT_FILE


class ConfigWatcher:
    def __init__(
        self, layout: Layout, reload: Callable[[], None], warn: Callable[[str], None]
    ) -> None:
        self._layout = layout
        self._reload = reload
        self._warn = warn
        self._reloading = threading.Thread()
        self._read = self._seen = self._content()
        self._outline = self._read_outline()

    def check(self) -> None:
        # An editor may empty the file before it writes it, so wait to see the same twice.
        before, self._seen = self._seen, self._content()
        if before != self._seen or self._seen == self._read or self._reloading.is_alive():
            return
        self._read = self._seen
        if (outline := self._read_outline()) and outline != self._outline:
            self._outline = outline
            self._reloading = threading.Thread(target=self._reload, daemon=True)
            self._reloading.start()

    def _content(self) -> object:
        try:
            return (self._layout.root / PROJECT_FILE).read_bytes(), model_files(self._layout.root)
        except (OSError, InputError) as error:
            return str(error)

    def _read_outline(self) -> Outline | None:
        """Warn of each problem in the project. Return None if it cannot be read at all."""
        try:
            graph = Graph.load(self._layout)
            outline = Outline.of_graph(self._layout, graph)
            outline.remember(self._layout)
        except (OSError, InputError) as error:
            self._warn(f"{error} Every refresh will fail until this is fixed.")
            return None
        for problem in sorted({*graph.general_problems}.union(*graph.invalid.values())):
            self._warn(problem)
        return outline
