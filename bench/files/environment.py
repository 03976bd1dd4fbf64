"""The files that the environment names."""

import os

PLUGINS = "THERMOBENCH_PLUGINS"


def named_plugins() -> list[str]:
    """Separated as in PATH. Windows users often leave the quotes in."""
    paths = [path.strip('" ') for path in os.environ.get(PLUGINS, "").split(os.pathsep)]
    return [path for path in paths if path]
