"""`python -m pcodec`."""

import sys

from pcodec._cli import main

if __name__ == "__main__":
    sys.exit(main())
