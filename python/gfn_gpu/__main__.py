"""The `gfn-gpu` command."""

import os
import signal
import sys

from . import _native


def main() -> int:
    """Runs the command in `sys.argv`, and returns its exit code."""
    # The process is the command's, so Ctrl-C is too.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform == "linux":
        # Without it, Mesa's search for a display prints an error on headless machines.
        os.environ.setdefault("XDG_RUNTIME_DIR", "/nonexistent")
    return _native.command(["gfn-gpu", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
