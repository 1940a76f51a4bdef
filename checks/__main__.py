"""`python -m checks` is the same as `mixreg-verify`."""

import signal
import sys

if __name__ == "__main__":
    # Before `main` starts and after it ends, Ctrl-C has nothing to clean up, and nothing to say.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from checks.cli import main

    sys.exit(main())
