"""The C++ core. The extension module is wrapped in a package so that import-linter can see it."""

from .extension import *  # noqa: F403
