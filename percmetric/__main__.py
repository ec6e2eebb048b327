"""``python -m percmetric``."""

from percmetric.cli import main

if __name__ == "__main__":
    main()
