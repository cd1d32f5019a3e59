"""What the commands that search share."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from simkit.errors import refuse

if TYPE_CHECKING:
    from simkit.results.optimum import Optimum

INTERRUPTED = 130  # The exit status of work left unfinished by Ctrl-C.

Objective = Annotated[
    str | None, Option(metavar="METRIC", help="What to improve.", show_default="cost")
]
Require = Annotated[
    list[str] | None,
    Option(metavar="BOUND", help='Such as "fill_rate>=0.95". Repeat it for more than one.'),
]
Algorithm = Annotated[
    str,
    Option(
        metavar="NAME",
        help="default, or a published one: ga1, ga2, ga3, random-search, rsq, mesh, "
        "mesh-separate, celebi, joines.",
    ),
]
Replications = Annotated[int | None, Option(help="How many fresh scenarios to report from.")]
Budget = Annotated[
    int | None, Option(metavar="RUNS", help="The most runs to simulate in the search.")
]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="The longest to search for.")]
Generations = Annotated[int | None, Option(help="Breed exactly this many generations.")]
Population = Annotated[int | None, Option(help="The policies in each generation.")]
SearchReplications = Annotated[
    int | None, Option(help="The scenarios that each policy is bred on.")
]
Progress = Annotated[bool | None, Option(help="Show a progress bar.", show_default="in a terminal")]
Save = Annotated[
    Path | None, Option(metavar="FILE", help="Write the chosen policy as a model file.")
]


def with_checkpoint(shared: dict[str, Any], out: Path | None) -> dict[str, Any]:
    """A batch or a study with a folder of its own keeps its checkpoint there."""
    return shared | {"checkpoint": shared["checkpoint"] or (out and out / "checkpoint.jsonl")}


def checkpoint_for(named: Path | None, out: Path | None) -> Path | None:
    """A batch or a study with a folder of its own keeps its checkpoint there."""
    return named or (out and out / "checkpoint.jsonl")


def check_save(path: Path | None, model: Path) -> None:
    """Before the search: the answer would replace the decisions, and the file's comments."""
    if path is not None and path.exists() and model.exists() and path.samefile(model):
        raise refuse("--save", f"would write over the model {model}", "Name another file")


def save_model(optimum: Optimum, path: Path | None) -> None:
    import networks

    if path is not None:
        networks.save(optimum.model, path)
        print(f"Saved the model to {path}", file=sys.stderr)
