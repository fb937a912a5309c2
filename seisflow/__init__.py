"""Seismic processing and interferometry as small commands that pass SEG-Y down a pipe."""

__version__ = "0.1.0"

__all__ = ["Data", "InputError", "from_array", "from_obspy", "read", "run", "to_obspy", "write"]


def __getattr__(name: str) -> object:
    """The Python API is imported when it is first used, so that commands start without it."""
    if name not in __all__:
        raise AttributeError(f"module 'seisflow' has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module("seisflow.api"), name)
