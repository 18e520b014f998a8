"""Let `python -m streetrisk.app` stand for the `streetrisk` command."""

from .cli import main

if __name__ == "__main__":
    main()
