"""Lets LAMMPS write a data file in each atom style, and its forces, into data_files."""

from pathlib import Path

import numpy as np
from lammps import lammps

FOLDER = Path(__file__).parent / "data_files"
LOW, CHAINS, BEADS = np.array([-3.0, 2.0, -12.5]), 6, 4

for style in ("atomic", "charge", "bond", "full"):
    charged, bonded = style in ("charge", "full"), style in ("bond", "full")
    run = lammps(cmdargs=["-screen", "none", "-log", "none"])
    links = "bond/types 2 extra/bond/per/atom 2 extra/special/per/atom 8" * bonded
    links += " angle/types 1 extra/angle/per/atom 2" * (style == "full")
    lines = [f"atom_style {style}", "region box block -3 6 2 12 -12.5 -1.5"]
    lines += [f"create_box 2 box {links}", "mass 1 1", "mass 2 2.5"]
    for k in range(CHAINS * BEADS):
        x, y, z = LOW + 0.3 + (1.1 * (k % BEADS), 1.5 * (k // BEADS), 0.2 * (k % 2))
        lines.append(f"create_atoms {1 + k % 2} single {x} {y} {z}")
    lines += [f"pair_style lj/cut{'/coul/long' * charged} 2.5", "pair_coeff * * 0.5 1"]
    if charged:
        lines += ["set type 1 charge 1", "set type 2 charge -1", "pair_modify table 0"]
        lines.append("kspace_style ewald 1e-7")
    if bonded:
        lines += ["special_bonds lj/coul 1 1 1", "bond_style harmonic", "bond_coeff 1 20 1.1"]
        lines.append("bond_coeff 2 35 1.2")
        ends = (k for k in range(1, CHAINS * BEADS) if k % BEADS)
        lines += [f"create_bonds single/bond {1 + k % 2} {k} {k + 1}" for k in ends]
    if style == "full":
        lines += ["angle_style harmonic", "angle_coeff 1 3 150"]
        firsts = range(1, CHAINS * BEADS, BEADS)
        lines += [f"create_bonds single/angle 1 {k} {k + 1} {k + 2}" for k in firsts]
    lines += ["velocity all create 2 1", "fix 1 all nve", "timestep 0.002", "run 4000"]
    run.commands_list([*lines, f"write_data {FOLDER / style}.data"])
    columns = [np.reshape(run.gather_atoms(name, 1, 3), (-1, 3)) for name in ("f", "v", "x")]
    images = np.reshape(run.gather_atoms("image", 0, 3), (-1, 3))
    columns[2] = columns[2] - LOW + images * (9, 10, 11)
    header = "fx,fy,fz,vx,vy,vz,x,y,z"
    np.savetxt(FOLDER / f"{style}.csv", np.hstack(columns), "%.8g", ",", header=header)
