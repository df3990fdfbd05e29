"""`python -m verify` is the `errata` command."""

import os
import sys

if __name__ == "__main__":
    # `-m` puts the current folder first, where a reviewer's `random.py` would shadow a library.
    if not sys.flags.safe_path and sys.path[0] == os.getcwd():
        del sys.path[0]

    from verify.cli import main

    main()
