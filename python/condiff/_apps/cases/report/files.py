"""A finished case's table, summary and plot, all made from its results."""

import io
import re
import warnings
from pathlib import Path
from typing import Any

from ...._base import files
from ...._statistics.labelled import with_unit
from ...._storage.results import Results, csv_text
from ..layout import IN_FLUID
from ..table import THEORY
from . import pore_plot
from .summary import summary

NAMES = "results.csv", "summary.txt", "profiles.png", "profiles.pdf"
ABSCISSAS = {
    "slit": "distance from the middle",
    "pore": "distance from the axis",
    "solids": "{axis}, from the middle",
    "bulk": "distance",
}


def _panels(results: Results) -> dict[str, list[str]]:
    """Each panel's label and curves."""
    case = results.parameters["case"]
    if case["values"].get("run.mode") == "linear":
        curves = {"velocity": f"flow {case['driven']}", "flow per field": "flow per field"}
        return {label: [name] for label, name in curves.items() if name in results}
    if case["shape"] == "bulk":
        return {"pair distribution": ["cation-cation", "cation-anion"]}
    flows = [f"flow {axis}" for axis in case["driven"] or "x" if f"flow {axis}" in results]
    species = ["cation", "anion", *(n for n in results if re.fullmatch("profile of [^,]*", n))]
    panels = {"velocity": flows} if flows else {"velocity along the drive": ["flow"]}
    if "cation" + IN_FLUID in results:
        return panels | {"concentration in the fluid": [name + IN_FLUID for name in species]}
    return panels | {"concentration": species}


def _profiles(results: Results) -> Any:
    from matplotlib.figure import Figure

    case, panels = results.parameters["case"], _panels(results)
    if not panels:
        return None
    abscissa = ABSCISSAS[case["shape"]].format(axis=case["axis"])
    figure = Figure(figsize=(4.4 * len(panels), 3.4), layout="constrained")
    for axes, (label, curves) in zip(
        figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True
    ):
        for k, name in enumerate(curves):
            data, legend = results[name], name.removesuffix(IN_FLUID)
            axes.errorbar(
                data.centers, data.mean, data.error, fmt=f"C{k % 10}o", ms=3, label=legend
            )
            if line := results.get(name + THEORY):
                axes.plot(line.centers, line.mean, f"C{k % 10}-", label=name + THEORY)
        if caveats := [case["unreliable"][name] for name in curves if name in case["unreliable"]]:
            axes.set_title(caveats[0].capitalize(), color="C3", fontsize="medium")
        axes.set_xlabel(with_unit(abscissa, case["units"]["position"]))
        axes.set_ylabel(with_unit(label, case["units"][curves[0]]))
        axes.legend(fontsize="small", frameon=False)
    return figure


def write(folder: Path, results: Results) -> None:
    files.write(folder / "results.csv", csv_text(results))
    files.write(folder / "summary.txt", summary(results))
    try:
        _write_plots(folder, results)
    except OSError:
        raise
    except Exception as error:  # in a sweep, it would count the whole run as failed
        warnings.warn(
            f"The results are in {folder}, but their plot failed: {error!r}", stacklevel=2
        )


def _write_plots(folder: Path, results: Results) -> None:
    is_pore = results.parameters["case"]["shape"] == "nanopore"
    if not (figure := pore_plot.figure_of(results) if is_pore else _profiles(results)):
        return
    for kind, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
        figure.savefig(picture := io.BytesIO(), format=kind, dpi=200, metadata=metadata)
        files.write(folder / f"profiles.{kind}", picture.getvalue())
