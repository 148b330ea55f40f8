"""`python -m pybqp` is the `pybqp` command."""

from pybqp._cli import console

if __name__ == "__main__":
    console()
