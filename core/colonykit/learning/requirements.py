"""Only learning needs PyTorch, which a plain install lacks."""

from importlib.util import find_spec

from colonykit.errors import LearningError


def need_pytorch() -> None:
    if find_spec("torch") is None:
        raise LearningError('learning needs PyTorch: in the folder of colonykit, run pip install ".[learn]"')
