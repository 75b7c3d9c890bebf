"""What was released keeps working. tests/store/test_migration.py holds stored results to the same promise."""

import subprocess
import sys
from pathlib import Path


def test_a_program_written_against_the_first_release_runs(tmp_path):
    program = Path(__file__).with_name("program_for_0_1_0.py")
    done = subprocess.run([sys.executable, program], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
