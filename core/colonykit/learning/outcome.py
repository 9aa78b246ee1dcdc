"""What came of learning."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Learnt:
    """How a new model does on marks that it was not fitted to. `before` is with the shipped networks."""

    sha256: str  # of the model's file
    lessons: tuple[str, ...]  # their names
    marks: int
    tested_on: str  # `plates`; or `halves`, of a single lesson
    # Missed colonies and false ones, together.
    mistakes_before: int
    mistakes_after: int
    # By how many colonies the counts are off, all together, as a share of the marks.
    count_error_before: float
    count_error_after: float
    is_better: bool
