"""The software that a result's numbers depend on."""

import platform
from functools import cache

_PACKAGES = ("simkit-supply", "numpy", "scipy", "pandas", "numba", "simpy", "pymoo")


def installed_versions() -> dict[str, str]:
    return dict(_versions())


@cache
def _versions() -> dict[str, str]:
    from importlib import metadata

    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:  # Run from a folder, without being installed.
            versions[package] = "unknown"
    return versions
