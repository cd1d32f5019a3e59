"""Small synthetic models that once gave a wrong answer. The tests hold the right ones."""

from pathlib import Path

import networks


def model(name):
    return networks.load(Path(__file__).with_name(f"{name}.yaml"))
