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
    from simkit.cli.output import deliver

    result = optimisers.optimise(networks.load(model), **shared)
    deliver(result, as_json, out)
    search_files.save_model(result, save)
