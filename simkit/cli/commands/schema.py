"""`simkit schema`."""

import json


def schema() -> None:
    """Print the JSON Schema of model files, for an editor."""
    import networks

    print(json.dumps(networks.schema(), indent=2))
