"""The settings of the manual's site, which scripts/docs builds from the repository's root."""

import os
import re
from typing import Any

import condiff

project, release, root_doc = "Condiff", condiff.__version__, "README"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
include_patterns = ["*.md", "docs/**", "extern/README.md", "tests/reference/README.md"]
exclude_patterns = [".*", "build", "dist", "results", "shared", "**/.ipynb_checkpoints"]
html_theme, html_show_copyright, html_title = "furo", False, "Condiff"
myst_heading_anchors = 3
nb_execution_mode, nb_execution_timeout, nb_execution_raise_on_error = "force", 300, True
nb_merge_streams = True
os.environ["TQDM_DISABLE"] = "1"  # for the kernels: a page would show each frame of a progress bar
autodoc_member_order, autodoc_typehints, add_module_names = "bysource", "none", False
napoleon_use_ivar = True

CHAPTERS = {
    "Getting started": "tutorial guide desk espresso",
    "Notebooks": "notebooks/slit notebooks/nanopore notebooks/polyelectrolyte notebooks/capacitor",
    "Systems": "walls ions electrostatics dielectrics chemistry solutes shapes nanopores reactions",
    "Running": "transport errors long-steps long-runs cases mpi gpu",
    "Reference": "reference formats method validation figures performance",
    "The code": "../ARCHITECTURE ../extern/README ../tests/reference/README",
}


def _edit(app: Any, name: str, source: list[str]) -> None:
    if name == root_doc:  # the sidebar is added here, so that the README stays plain Markdown
        for title, pages in CHAPTERS.items():
            entries = "\n".join(os.path.normpath(f"docs/{page}") for page in pages.split())
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {title}\n\n{entries}\n```\n"
    if app.tags.has("short") and name.startswith("docs/notebooks/"):
        source[0] = re.sub(r"\b\d+(_000)+\b", "400", source[0])


def setup(app: Any) -> None:
    """Sphinx calls this."""
    app.connect("source-read", _edit)
