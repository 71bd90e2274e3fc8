"""Lets ``python -m condiff`` stand for ``condiff``."""

import sys

from ._apps.cli import main

sys.exit(main())
