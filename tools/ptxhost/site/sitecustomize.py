"""With this folder on PYTHONPATH, every Python process starts with ptxhost installed."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[2]))

import ptxhost

ptxhost.install()
