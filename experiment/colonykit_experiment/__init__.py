"""Many images over time: a folder of results, with its corrections, samples, statistics and history."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from colonykit_experiment.agreements import Agreement
    from colonykit_experiment.assays import Assay, assay
    from colonykit_experiment.experiment import Experiment
    from colonykit_experiment.learning import Learnt, learn

__all__ = ["Agreement", "Assay", "Experiment", "Learnt", "assay", "learn"]
_MODULES = {
    "Agreement": "agreements",
    "Assay": "assays",
    "Experiment": "experiment",
    "Learnt": "learning",
    "assay": "assays",
    "learn": "learning",
}


def __getattr__(name: str) -> Any:
    """Each is loaded at its first use, so that a count needs no SciPy and `colonykit --help` is quick."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
