"""`simkit optimise`."""

from typing import Any

from simkit.cli import options, search_files
from simkit.cli.shared_options import SEARCH, takes


@takes("objective", *SEARCH)
def optimise(
    model: options.ModelFile,
    save: search_files.Save = None,
    as_json: options.Json = False,
    out: options.Out = None,
    **shared: Any,
) -> None:
    """Find the best values for the decisions marked `tune`. Ctrl-C gives the best so far."""
    search_files.check_save(save, model)
    import networks
    import optimisers
    from simkit.cli.output import show, show_advice, write_out

    result = optimisers.optimise(networks.load(model), **shared)
    show(result, as_json)
    write_out(result, out)
    search_files.save_model(result, save)
    if not as_json:
        show_advice(result)
