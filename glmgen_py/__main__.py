"""`python -m glmgen_py`, which is the `glmgen` command."""

import sys

from glmgen_py._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
