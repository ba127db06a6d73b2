"""`python -m qnlang`."""

from qnlang.cli import main

if __name__ == "__main__":
    main()
