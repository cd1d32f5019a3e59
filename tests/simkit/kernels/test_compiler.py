import os
import subprocess
import sys

KERNEL = """
import helper
from simkit.kernels.compiler import kernel, share
share(helper)
@kernel()
def answer():
    return helper.value()
print(answer())
"""


def run(folder, value, **environment):
    (folder / "helper.py").write_text(f"def value():\n    return {value}\n")
    line = [sys.executable, "-B", folder / "main.py"]
    done = subprocess.run(
        line, capture_output=True, text=True, env=os.environ | environment, check=True
    )
    return done.stdout.strip(), "Compiling" in done.stderr


def test_the_cache_is_used_until_a_helper_in_another_file_changes(tmp_path):
    (tmp_path / "main.py").write_text(KERNEL)
    assert [run(tmp_path, value) for value in (1, 1, 2)] == [("1", True), ("1", False), ("2", True)]


def test_a_kernel_runs_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "main.py").write_text(KERNEL)
    # A file in each cache folder's place blocks even root, whom permissions would not.
    blocked = tmp_path / "__pycache__"
    blocked.touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    assert run(tmp_path, 3, **homes) == ("3", True)
