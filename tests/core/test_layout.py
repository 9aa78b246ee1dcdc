from collections import Counter

from helpers import ROOT


def test_no_two_modules_with_different_jobs_share_a_name():
    modules = [path for path in ROOT.glob("*/colonykit*/**/*.py") if not path.name.startswith("__")]
    # The two back ends are twins, which `compute/backend.py` describes.
    names = Counter(path.name for path in modules if "colonykit_gpu" not in path.parts)
    assert len(modules) > 100 and [name for name, count in names.items() if count > 1] == ["backend.py"]
