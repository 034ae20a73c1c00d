"""`python -m surge` is the same as the `surge` command."""

import sys

from surge.cli import main

if __name__ == "__main__":
    sys.exit(main())
