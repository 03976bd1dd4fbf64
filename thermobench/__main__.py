"""`python -m thermobench`, for a PC whose PATH lacks the command."""

import sys

from bench.cli import main

if __name__ == "__main__":
    sys.exit(main())
