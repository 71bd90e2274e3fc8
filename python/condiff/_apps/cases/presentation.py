"""A finished case's table, summary and plot, all made from its results."""

import io
import textwrap
from pathlib import Path

import numpy as np

from ..._base import files
from ..._storage.results import Results, csv_text
from .analysis import THEORY

NAMES = "results.csv", "summary.txt", "profiles.png", "profiles.pdf"
#: For each shape: the abscissa, and each panel's label and curves.
PROFILES = {"velocity": ["flow"], "concentration": ["cation", "anion"]}
PANELS = {
    "slit": ("distance from the middle", PROFILES),
    "pore": ("distance from the axis", PROFILES),
    "solids": ("z, from the middle", PROFILES),
    "bulk": ("distance", {"pair distribution": ["cation-cation", "cation-anion"]}),
}


def paragraphs(lines: list[str], prefix: str = "- ") -> str:
    return "".join(
        textwrap.fill(line, 96, initial_indent=prefix, subsequent_indent="  ") + "\n"
        for line in lines
    )


def summary(results: Results) -> str:
    case, rows = results.parameters["case"], []
    for name, estimate in sorted(results.items()):
        if np.ndim(estimate.mean) == 0:
            error = f" +- {estimate.error:.2g}" if estimate.error else ""
            rows.append(
                f"{name:31} {estimate.mean:.4g}{error} {case['units'][name]}".rstrip() + "\n"
            )
    facts = results.parameters
    head = f"Condiff {facts['version']}, seed {facts['seed']}, {facts['step']:,} steps\n\n"
    notes = paragraphs(case["mapping"]) + paragraphs(case["warnings"], "Warning: ")
    return f"{head}{''.join(rows)}\n{notes}"


def _label(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def write(folder: Path, results: Results) -> None:
    from matplotlib.figure import Figure

    case = results.parameters["case"]
    abscissa, panels = PANELS[case["shape"]]
    figure = Figure(figsize=(4.4 * len(panels), 3.4), layout="constrained")
    for axes, (label, curves) in zip(
        figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True
    ):
        further = [n for n in results if n.startswith("profile of ") and not n.endswith(THEORY)]
        for k, name in enumerate(curves + further * (label == "concentration")):
            data = results[name]
            axes.errorbar(data.centers, data.mean, data.error, fmt=f"C{k % 10}o", ms=3, label=name)
            if line := results.get(name + THEORY):
                axes.plot(line.centers, line.mean, f"C{k % 10}-", label=name + THEORY)
        axes.set_xlabel(_label(abscissa, case["units"]["position"]))
        axes.set_ylabel(_label(label, case["units"][curves[0]]))
        axes.legend(fontsize="small", frameon=False)
    files.write(folder / "results.csv", csv_text(results))
    files.write(folder / "summary.txt", summary(results))
    for kind, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
        figure.savefig(picture := io.BytesIO(), format=kind, dpi=200, metadata=metadata)
        files.write(folder / f"profiles.{kind}", picture.getbuffer())
