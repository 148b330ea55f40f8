"""`python -m pybqp` is the `pybqp` command."""

from pybqp._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
