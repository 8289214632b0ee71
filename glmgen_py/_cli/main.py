"""The `glmgen` command."""

import importlib
import os
import sys
import warnings
from collections.abc import Sequence

from glmgen_py._cli.arguments import parse
from glmgen_py._cli.messages import say


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = parse(sys.argv[1:] if argv is None else argv)
    command = importlib.import_module(f"glmgen_py._cli.{options.command}")

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            return int(command.run(options))
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as after `| head`; Python would complain again when it flushes
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        say(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        return 1
    except (ValueError, ImportError, MemoryError) as error:
        say(f"error: {str(error) or 'out of memory'}")
        return 1
