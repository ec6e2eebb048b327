"""``python -m percmetric``."""

from percmetric.cli._app import main

if __name__ == "__main__":
    main()
