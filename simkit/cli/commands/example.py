"""`simkit example`."""

from typing import Annotated

from typer import Argument


def example(
    name: Annotated[str | None, Argument(help="The case to print.", show_default=False)] = None,
) -> None:
    """List the ready-made cases, or print one's model file."""
    import networks
    from networks.cases import CASES

    if name is None:
        for case, (description, _) in CASES.items():
            print(f"{case:{max(map(len, CASES))}}  {description}")
    else:
        model = networks.example(name)
        print(f"# {CASES[name][0]}.\n{networks.dumps(model)}", end="")
