"""Released names, arguments and flags must keep working. They are listed in public_surface.txt.

Adding to the surface is fine: run this module to list it again. Removing a line is not.
"""

import dataclasses
import inspect
import re
import subprocess
import sys
from pathlib import Path

import typer
from pydantic import BaseModel

import networks
import optimisers
import simkit
from networks.cases import CASES
from simkit import tables, testing
from simkit.cli.main import app
from simkit.metrics.network_metrics import METRICS
from simkit.processes import views

LISTED = Path(__file__).with_name("public_surface.txt")
DOCS = Path(__file__).parents[1] / "docs"
PACKAGES = (simkit, networks, optimisers, tables, testing)


def arguments(name, function):
    yield name
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name != "self":
            place = "" if each.kind is each.KEYWORD_ONLY else f" at {position}"
            yield f"{name}({each.name}{place})"


def members(name, value):
    if inspect.ismodule(value):
        own = [n for n, v in vars(value).items() if getattr(v, "__module__", "") == value.__name__]
        for member in getattr(value, "__all__", own):
            if not member.startswith("_"):
                yield from members(f"{name}.{member}", getattr(value, member))
    elif not inspect.isclass(value):
        yield from arguments(name, value)
    elif issubclass(value, BaseModel):
        yield from (name, *(f"{name}.{field}" for field in value.model_fields))
    else:
        yield name
        if dataclasses.is_dataclass(value):
            yield from (
                f"{name}.{each.name}" for each in dataclasses.fields(value) if each.name[0] != "_"
            )
        ours = [
            base
            for base in value.__mro__
            if base.__module__.split(".")[0] in ("simkit", "networks", "optimisers")
        ]
        for member, found in {n: v for base in ours[::-1] for n, v in vars(base).items()}.items():
            if member[0] != "_" and inspect.isfunction(found):
                yield from arguments(f"{name}.{member}", found)
            elif member[0] != "_" and isinstance(found, property):
                yield f"{name}.{member}"


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"simkit {name}"
        for option in command.params:
            yield from (f"simkit {name} {flag}" for flag in (*option.opts, *option.secondary_opts))


def surface():
    lines = {line for package in PACKAGES for line in members(package.__name__, package)}
    for view in (views.NetworkView, views.NodeView, views.SupplierView, views.LinkView):
        lines |= set(members(view.__name__, view))
    for method in ("with_values", "replace", "decisions", "at_current", "to_data", "from_data"):
        lines |= set(arguments(f"model.{method}", getattr(simkit.Network, method)))
    return lines | {*flags(), *(f"metric {n}" for n in METRICS), *(f"case {n}" for n in CASES)}


def test_the_surface_is_as_listed():
    listed, found = set(LISTED.read_text().splitlines()), surface()
    assert not listed - found, "released names have gone"
    assert not found - listed, "list the new names: python -m tests.test_public_surface"


def test_the_reference_has_every_public_name_command_and_metric():
    api, command, metrics = (
        (DOCS / "reference" / f"{page}.md").read_text("utf-8")
        for page in ("api", "command", "metrics")
    )
    names = [name for package in PACKAGES for name in package.__all__]
    assert [name for name in names if not re.search(rf"`(\w+\.)*{name}\b", api)] == []
    words = {
        word
        for line in flags()
        for word in line.split()[1:]
        if line.count(" ") == 1 or word[0] == "-"
    }
    assert [word for word in words if not re.search(rf"{word}\b", command)] == []
    assert [name for name in METRICS if f"`{name}`" not in metrics] == []


def test_help_loads_no_heavy_library():
    code = "import sys, simkit.cli.main; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "pandas", "numba", "pydantic", "matplotlib"} & set(loaded.stdout.split())


if __name__ == "__main__":
    LISTED.write_text("\n".join(sorted(surface())) + "\n")
