"""The `pybqp` command. NumPy and the core load only once there is something to compute."""

from __future__ import annotations

import os
import sys
import threading
import traceback
from collections.abc import Sequence
from typing import NoReturn

from pybqp._cli.arguments import parse
from pybqp._cli.terminal import Exit, complain, tolerate_any_encoding


def console() -> NoReturn:
    """Run the command and exit, without waiting for a solver that a stop has left behind."""
    code = main()
    if any(not thread.daemon for thread in threading.enumerate()[1:]):
        os._exit(code)  # every line was flushed as it was printed
    sys.exit(code)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    tolerate_any_encoding()
    arguments = parse(argv)
    try:
        from pybqp._cli.commands import run

        return run(arguments)
    except KeyboardInterrupt:
        complain("interrupted")
        return Exit.INTERRUPTED
    except MemoryError as error:
        complain(f"error: not enough memory{f': {error}' if str(error) else ''}")
    except OSError as error:
        complain(f"error: {f'{error.filename}: {error.strerror}' if error.filename else error}")
    except (ValueError, TypeError, ArithmeticError, ImportError) as error:
        complain(f"error: {error}")
    except Exception:  # Python's own exit code, 1, would read as "infeasible"
        traceback.print_exc()
        complain("this is a fault in pybqp, not in your input")
        return Exit.FAULT
    return Exit.BAD_INPUT
