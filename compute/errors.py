"""What a method raises when its inputs cannot give an answer."""

__all__ = ["MethodError"]


class MethodError(ValueError):
    """Inputs or settings that a method cannot use.

    Each of `problems` is a sentence or two that names the place, the error and the remedy.
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)
