"""The package as the build lays it out beside the program, and the helpers of the program's tests."""

import os
import sys
from pathlib import Path

FOLDERS = [str(Path(os.environ["SUBLEVEL"]).parent / "python"), str(Path(__file__).parents[1] / "cli")]
sys.path[:0] = FOLDERS
os.environ["PYTHONPATH"] = os.pathsep.join([*FOLDERS, str(Path(__file__).parent)])
os.environ["MPLBACKEND"] = "agg"
