"""`simkit front`."""

from typing import Annotated, Any

from typer import Option

from simkit.cli import options, pick_option, search_files
from simkit.cli.shared_options import SEARCH, takes
from simkit.errors import refuse


@takes(*SEARCH)
def front(
    model: options.ModelFile,
    objectives: Annotated[
        str | None,
        Option(metavar="METRICS", help="Two or three, with commas.", show_default="cost,fill_rate"),
    ] = None,
    points: Annotated[int | None, Option(help="The most points to report.")] = None,
    pick: pick_option.Pick = None,
    save: search_files.Save = None,
    as_json: options.Json = False,
    out: options.Out = None,
    **shared: Any,
) -> None:
    """Find the best trade-offs, such as what each point of service costs."""
    import networks
    import optimisers
    from simkit.cli.output import show, show_advice, show_picked, write_out

    search_files.check_save(save, model)
    if save is not None and pick is None:
        fix = f"Add --pick with {pick_option.PICKS} for weights"
        raise refuse("--save", "needs a point to save", fix)
    picker = None if pick is None else pick_option.picker(pick)
    result = optimisers.pareto_front(networks.load(model), objectives, points=points, **shared)
    show(result, as_json)
    picked = None
    try:
        if picker is not None:
            picked = picker(result)
            show_picked(picked, str(pick), as_json)
            search_files.save_model(picked, save)
    finally:  # A rule that no point meets must not cost the user the front.
        write_out(result, out, picked)
    if picked is not None and not as_json:
        show_advice(picked, result)
