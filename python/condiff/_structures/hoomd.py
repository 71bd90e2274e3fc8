"""Frames of GSD files, in HOOMD-blue's schema."""

import re
import signal
from pathlib import Path
from typing import Any

import numpy as np

from .._base.processes import signals
from .structure import UPRIGHT, Structure


def _links(links: Any) -> dict[Any, Any]:
    return {links.types[k]: links.group[links.typeid == k] for k in np.unique(links.typeid)}


def _default_types(particles: Any, is_own: bool) -> dict[Any, int | None]:
    """Our own files name their types. Their other names are species of pseudo-ions."""
    own = [re.fullmatch(r"(?:fluid|type (\d+))_*", name) for name in particles.types]
    massless = np.unique(particles.typeid[particles.mass == 0]).tolist() if is_own else []
    return {
        name: None if k in massless else int(match[1] or 0) if match else k + 1
        for k, (name, match) in enumerate(zip(particles.types, own, strict=True))
    }


def read(path: Path, index: int) -> Structure:
    with signals.handler_kept(signal.SIGTERM):  # before version 5, gsd installs one of its own
        import gsd.hoomd

    try:
        with gsd.hoomd.open(str(path)) as frames:
            if not -len(frames) <= index < len(frames):
                raise ValueError(f"It has no frame {index}, only {len(frames)} frames.")
            frame, is_own = frames[index], frames.file.application.startswith("Condiff")
        particles, box = frame.particles, frame.configuration.box.astype(float)
        types = np.array(particles.types)[particles.typeid]
        defaults = _default_types(particles, is_own)
        bonds, angles = _links(frame.bonds), _links(frame.angles)
    except (RuntimeError, IndexError, KeyError) as error:
        raise ValueError(f"It is no sound GSD file: {error}") from None
    if np.abs(box[3:]).max() > UPRIGHT or frame.configuration.dimensions != 3:
        raise ValueError("Its box is tilted or flat, and only upright boxes in 3D are supported.")
    counts = {name: getattr(frame, name).N for name in ("dihedrals", "impropers", "constraints")}
    for name, count in (counts | {"rigid bodies": np.sum(particles.body >= 0)}).items():
        if count:
            raise ValueError(f"It has {name}, which are not supported.")
    if any(rows.max() >= particles.N for rows in (*bonds.values(), *angles.values())):
        raise ValueError("Its bonds or angles name particles that it does not have.")
    return Structure(
        box_l=box[:3],
        pos=particles.position + (particles.image + 0.5) * box[:3],
        v=particles.velocity,
        q=particles.charge,
        mass=particles.mass,
        types=types,
        bonds=bonds,
        angles=angles,
        default_types=defaults,
        exclusions="" if is_own else "HOOMD-blue's neighbour lists usually have exclude=1",
    )
