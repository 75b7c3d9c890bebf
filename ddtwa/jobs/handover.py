"""The file that the rules of release 0.2.0 run for each job. It starts workflow/handover.py in its place."""

import os
import sys

if __name__ == "__main__":
    package = __file__.rpartition("jobs")[0]  # Importing pathlib would double the time to start.
    os.execv(sys.executable, [sys.executable, "-I", "-S", f"{package}workflow/handover.py", *sys.argv[1:]])
