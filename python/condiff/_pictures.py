"""Pictures and movies of a system. They read it as a user would."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from ._actors.surfaces.colloid import Colloid
from ._base import checks, files
from ._base.checks import AXES, Array
from ._runtime.view import SystemView
from ._statistics.labelled import new_axes, plain

#: The most members of a group that are drawn, and the most pixels along an edge of the walls.
MAX_POINTS, PIXELS = 5000, 200
#: More dots would hide the walls of a 3D view.
MAX_DOTS = 400
SOLID, FLUID = "0.72", "0.8"
COLOURS = {1: ("C3", "C1", "C6"), -1: ("C0", "C9", "C4"), 0: ("C2", "C8", "C5")}
VIEWS = "xy", "xz", "yx", "yz", "zx", "zy", "3d"


class Group(NamedTuple):
    name: str
    pos: Array
    colour: str
    #: That it is drawn with, or 0 for a dot.
    diameter: float
    is_colloid: bool = False


def _groups(system: Any, fluid: bool | None) -> Iterator[Group]:
    view, everyone, used = SystemView(system), system.part.all(), dict.fromkeys(COLOURS, 0)
    pos, types, charges = everyone.pos_folded, everyone.type, everyone.q

    def colour(charge: float) -> str:
        used[sign := int(np.sign(charge))] += 1
        return COLOURS[sign][(used[sign] - 1) % 3]

    species = [ions for _, ions in sorted(system.species.items()) if ions.pseudo_count]
    if fluid or (fluid is None and not species and not types.any()):
        yield Group("fluid", pos[types == 0], FLUID, 0)
    for ions in species:
        yield Group(ions.name, ions.pos_folded, colour(ions.valence), ions.diameter or 0)
    for kind in np.unique(types[types > 0]).tolist():
        own = types == kind
        size = view.diameter(kind) or view.fluid.cutoff / 2
        is_colloid = any(each.type == kind for each in system.actors.of_type(Colloid))
        yield Group(f"type {kind}", pos[own], colour(charges[own].sum()), size, is_colloid)


def _thinned(rows: Array, most: int = MAX_POINTS) -> Array:
    return rows[:: 1 + len(rows) // most]


def _bonds(system: Any) -> Array:
    """Two ends for each. One that crosses the box's edge is drawn from both sides."""
    pairs = np.concatenate([np.zeros((0, 2), int), *SystemView(system).bonds(1)])
    ends, period = (
        system.part.all().pos_folded[pairs],
        np.multiply(system.box_l, system.periodicity),
    )
    jumps = np.rint((ends[:, 1] - ends[:, 0]) / system.box_l) * period
    moved = np.stack([0 * jumps, jumps], axis=1)
    return _thinned(np.concatenate([ends - moved, (ends + moved[:, ::-1])[jumps.any(axis=1)]]))


def _section(
    system: Any,
    ax: Any,
    axes: list[int],
    position: float | None,
    thickness: float | None,
    fluid: bool | None,
) -> None:
    from matplotlib.collections import EllipseCollection, LineCollection

    box_l, view, normal = np.array(system.box_l), SystemView(system), 3 - sum(axes)
    middle = box_l[normal] / 2 if position is None else position
    if not 0 <= middle <= box_l[normal]:
        raise ValueError(f"position must lie in the box, from 0 to {box_l[normal]:g}.")
    across, up = (np.linspace(0, edge, PIXELS) for edge in box_l[axes])
    places = np.full((PIXELS**2, 3), float(middle))
    places[:, axes] = np.stack(np.meshgrid(across, up), axis=-1).reshape(-1, 2)
    distance = system.wall_distance(places).reshape(PIXELS, PIXELS)
    # The band between a wall's surface and the liquid is drawn too, or a wall on the box's face
    # would not show.
    if distance.min() < (sigma := view.fluid.cutoff):
        levels = [min(distance.min(), 0) - 1, 0, sigma]
        ax.contourf(across, up, distance, levels, colors=[SOLID, "0.9"], zorder=0)
    if thickness is None:
        places[:, normal] = np.random.default_rng(0).uniform(0, box_l[normal], len(places))
        hides = ((system.wall_distance(places) > sigma) & (distance.ravel() < 0)).any()
        thickness = 2 * sigma if hides else np.inf

    def depth(pos: Array) -> Array:
        apart = np.abs(pos[..., normal] - middle)
        return np.minimum(apart, box_l[normal] - apart) if system.periodicity[normal] else apart

    bonds = _bonds(system)
    near = bonds[depth(bonds[:, 0]) <= thickness / 2]
    ax.add_collection(LineCollection(list(near[..., axes]), colors="k", linewidths=0.8, zorder=3))
    period = (box_l * system.periodicity)[axes]
    for group in _groups(system, fluid):
        seen = _thinned(
            group.pos[depth(group.pos) <= (thickness + group.diameter * group.is_colloid) / 2]
        )[:, axes]
        dots = seen[: 0 if group.diameter else None].T
        ax.plot(*dots, "o", ms=2.5, mew=0, color=group.colour, label=plain(group.name), zorder=1)
        if group.is_colloid:  # with the parts that reach in through the box's edges
            seen = (
                seen[:, None]
                + np.unique((np.indices((3, 3)).reshape(2, -1).T - 1) * period, axis=0)
            ).reshape(-1, 2)
        if size := group.diameter:
            ax.add_collection(
                EllipseCollection(
                    size,
                    size,
                    0,
                    units="xy",
                    offsets=seen,
                    offset_transform=ax.transData,
                    facecolors=group.colour,
                    edgecolors="k",
                    linewidths=0.3,
                    alpha=0.7,
                    zorder=2,
                )
            )
    ax.set_aspect("equal")


def _solid(system: Any, ax: Any, fluid: bool | None) -> None:
    from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

    if ax.name != "3d":
        raise ValueError('A 3D view needs axes that were made with projection="3d".')
    if len(triangles := SystemView(system).wall_triangles(32)):
        ax.add_collection3d(
            Poly3DCollection(triangles, facecolors="0.6", alpha=0.5, linewidths=0, shade=True)
        )
    if len(bonds := _bonds(system)):
        ax.add_collection3d(Line3DCollection(bonds, colors="k", linewidths=0.8))
    points = 0.55 * ax.bbox.height * 72 / ax.figure.dpi / max(system.box_l)  # per length, roughly
    for group in _groups(system, fluid):
        size = max(group.diameter * points, 2.5) ** 2
        ax.scatter(
            *_thinned(group.pos, MAX_POINTS if group.diameter else MAX_DOTS).T,
            s=size,
            color=group.colour,
            lw=0,
            label=plain(group.name),
        )
    ax.locator_params(nbins=4, integer=min(system.box_l) > 3)
    ax.set_box_aspect(system.box_l, zoom=0.82)


def _axes_for(view: str, figure: Any = None) -> Any:
    if figure is None:
        figure = new_axes().figure
    figure.clear()
    return figure.add_subplot(projection="3d" if view == "3d" else None)


def draw(system: Any, view: str, ax: Any, position: Any, thickness: Any, fluid: Any) -> Any:
    view = checks.choice(*VIEWS)(checks.label(view, "view").lower(), "view")
    position = checks.optional(checks.real)(position, "position")
    thickness = checks.optional(checks.or_infinite(checks.positive))(thickness, "thickness")
    fluid = checks.optional(checks.flag)(fluid, "fluid")
    ax, axes = ax or _axes_for(view), [0, 1, 2] if view == "3d" else list(map(AXES.index, view))
    with SystemView(system).locked():
        _solid(system, ax, fluid) if view == "3d" else _section(
            system, ax, axes, position, thickness, fluid
        )
    for name, axis in zip(AXES, axes, strict=False):
        ax.set(**{f"{name}lim": (0, system.box_l[axis]), f"{name}label": f"{AXES[axis]} [length]"})
    ax.set_title(f"time {system.time:.6g}", fontsize="medium")
    if ax.get_legend_handles_labels()[0]:
        legend = ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, handletextpad=0)
        for handle in legend.legend_handles:
            handle.set(**{"sizes": [30]} if view == "3d" else {"markersize": 6})
    return ax


def film(
    system: Any, path: Path, frames: int, every: int, fps: float, options: dict[str, Any]
) -> None:
    from matplotlib import animation
    from matplotlib.figure import Figure

    kind = checks.choice(".gif", ".mp4")(path.suffix.lower() or "none", "The ending")
    if kind == ".mp4" and not animation.FFMpegWriter.isAvailable():
        raise ValueError("An .mp4 needs the program ffmpeg. Install it, or write a .gif.")
    if SystemView(system).ranks.size > 1:
        raise ValueError("A movie needs a single rank. Add an io.GSDWriter, and use OVITO.")
    writer = (animation.PillowWriter if kind == ".gif" else animation.FFMpegWriter)(fps)  # type: ignore[arg-type]
    figure, view = Figure(figsize=(6.4, 4.8), layout="constrained"), options.pop("view", "xz")
    system.plot(view, _axes_for(str(view).lower(), figure), **options)  # checks the arguments
    with files.replacing(path) as new:
        new.touch()  # a missing folder is found before the run, and not after
        with TemporaryDirectory() as folder:
            writer.setup(figure, made := Path(folder, f"movie{kind}"), dpi=100)
            for frame in range(frames):
                system.integrator.run(every if frame else 0)
                system.plot(view, _axes_for(view.lower(), figure), **options)
                writer.grab_frame()
            writer.finish()
            new.write_bytes(made.read_bytes())
