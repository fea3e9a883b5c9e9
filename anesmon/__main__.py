"""`anesmon` and `python -m anesmon`."""

import sys
from importlib.machinery import PathFinder
from pathlib import Path

from anesmon.exports import PACKAGES, ROOT


def main() -> int:
    # The user's folder may hold a config.py: search it last. Worker processes inherit the order.
    sys.path.sort(key=_hides_a_package)
    from ui import cli

    return cli.main()


def _hides_a_package(folder: str) -> bool:
    if Path(folder).resolve() == ROOT:
        return False
    found = (PathFinder.find_spec(name, [folder]) for name in PACKAGES)
    return any(spec and spec.origin for spec in found)


if __name__ == "__main__":
    sys.exit(main())
