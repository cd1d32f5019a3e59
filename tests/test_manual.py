"""Every code block in the manual, and every example, runs as a reader would run it."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SCRIPTS = sorted([*ROOT.glob("examples/*.py"), *ROOT.glob("examples/studies/*.py")])
BENCHMARKS = sorted(
    path for path in ROOT.glob("examples/benchmarks/*.py") if "--quick" in path.read_text()
)
BLOCK = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
# Blocks that are shown and not run: output, and commands that install or serve.
SHOWN = ("text", "console")


def name(path):
    return str(path.relative_to(ROOT))


def run(arguments, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout[-1000:] + done.stderr[-3000:]
    return done.stdout


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=name)
def test_a_page_runs_from_top_to_bottom(page, tmp_path):
    steps = ["import pathlib as _pathlib, subprocess as _subprocess"]
    for language, title, text in BLOCK.findall(page.read_text("utf-8")):
        if title:
            steps.append(f"_pathlib.Path({title!r}).parent.mkdir(parents=True, exist_ok=True)")
            steps.append(f"_pathlib.Path({title!r}).write_text({text!r}, 'utf-8')")
        elif language == "bash":
            steps.append(f"_subprocess.run(['bash', '-ec', {text!r}], check=True)")
        elif language == "python":
            steps.append(text)
        else:
            assert language in SHOWN, f"a {language} block needs a title, so that it is used"
    (tmp_path / "page.py").write_text("\n".join(steps), "utf-8")
    run(["page.py"], tmp_path)


@pytest.mark.parametrize("script", SCRIPTS + BENCHMARKS, ids=name)
def test_an_example_runs(script, tmp_path):
    options = [] if script.parent.name == "examples" else ["--quick"]
    assert run([script, *options], tmp_path).strip()


def test_real_chains_are_built_and_simulated(real_data, tmp_path):
    script = ROOT / "examples" / "real_data" / "willems_chains.py"
    options = ["--chains", "01", "13", "--optimise"]
    rows = run([script, real_data / "willems_chains.xlsx", *options], tmp_path).splitlines()[1:]
    assert [row.split()[:3] for row in rows] == [["01", "8", "10"], ["13", "108", "452"]]


@pytest.mark.slow
def test_a_real_chain_of_108_stages_beats_its_analytic_start(real_data, tmp_path):
    script = ROOT / "examples" / "real_data" / "willems_chains.py"
    printed = run([script, real_data / "willems_chains.xlsx", "--chains"], tmp_path)
    assert "the optimum is lower by" in printed


@pytest.mark.parametrize(
    ("file", "fields", "words"),
    [
        ("bakery_till.csv", "count_rows: true, where: {Item: Bread}", "3,325"),
        ("tulips.csv", "quantity: SoldTulips", "blank"),
    ],
)
def test_a_front_from_real_sales(real_data, command, tmp_path, file, fields, words):
    model = {
        title: text for _, title, text in BLOCK.findall((ROOT / "docs/tutorial.md").read_text())
    }
    source = f"file: {real_data / file}, date: Date, {fields}"
    text = model["model.yaml"].replace("file: sales.csv, date: Date, quantity: Units", source)
    (tmp_path / "model.yaml").write_text(text)
    done = command("front", "model.yaml", "--budget", 50_000)
    assert done.returncode == 0, done.stderr
    assert "fill_rate" in done.stdout
    assert file in done.stderr
    assert words in done.stderr
