"""Lets ``python -m condiff`` stand for ``condiff``."""

import sys

from ._cli import main

sys.exit(main())
