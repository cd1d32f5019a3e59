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


NESTED = """
import math, sys
import numpy as np
from simkit.kernels.compiler import kernel, share_function

def root(value):
    if value < 0:
        raise ValueError("negative")
    return math.sqrt(value)

def roots(values):
    return np.array([root(each) for each in values])

def twice(values):
    return roots(roots(values))

for each in (root, roots, twice):
    share_function(each, is_inlined=each is roots)

@kernel()
def total(values):
    return twice(values).sum() + roots(values).sum()

try:
    total(np.array([-1.0]))
except ValueError as error:
    print(error, total(np.array([16.0, 81.0])), "numba.cpython.heapq" in sys.modules)
"""


def test_nested_helpers_link_and_then_load_without_the_compiler(tmp_path):
    (tmp_path / "main.py").write_text(NESTED)
    assert run(tmp_path, 0) == ("negative 18.0 True", True)
    assert run(tmp_path, 0) == ("negative 18.0 False", False)
