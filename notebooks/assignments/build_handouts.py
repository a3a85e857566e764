"""Build this course's hand-outs, as zips in its folder `handouts`."""

import subprocess
import sys
from pathlib import Path

PROJECT = "../.."  # riskpool's top folder, from this one

if __name__ == "__main__":
    course = Path(__file__).resolve().parent
    tool = course / PROJECT / "tools" / "handouts.py"
    if not tool.exists():
        sys.exit(f"riskpool is not in {course / PROJECT}. Correct PROJECT in {__file__}.")
    sys.exit(subprocess.call([sys.executable, tool, course / "handouts", "--course", course]))
