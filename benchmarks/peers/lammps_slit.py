"""Time LAMMPS on a slit, with explicit point ions (PPPM) if the case has any.

    python -m peers.lammps_slit large

Wall friction and wall charges are left out, which favours LAMMPS. The defaults are the fastest of
skins from 0.2 to 0.5 and of the plain, OPT and OPENMP styles. Prints JSON, last.
"""

import argparse
import json
import time

from lammps import lammps

from cases import CASES, Case

WCA_CUTOFF = 2 ** (1 / 6)
SMOOTH_SIZES = (8, 10, 12, 16, 20, 24, 30, 32, 40, 48, 64, 80, 128)


def mesh_size(length: float) -> int:
    """A spacing of about 1.25, which is as coarse as gewald 0.5 allows at 1% accuracy."""
    return next(size for size in SMOOTH_SIZES if size >= length / 1.25)


def build(case: Case, skin: float, suffix: str) -> lammps:
    ions, wall = case.cations + case.anions, case.width / 2 + 1
    accelerated = ["-suffix", suffix] if suffix else []
    lmp = lammps(cmdargs=["-screen", "none", "-log", "none", *accelerated])
    lmp.commands_string(f"""
        units lj
        atom_style {"charge" if ions else "atomic"}
        boundary p p f
        region box block 0 {case.side} 0 {case.side} {-wall} {wall}
        region inner block 0 {case.side} 0 {case.side} {1.05 - wall} {wall - 1.05}
        create_box 3 box
        mass * 1
    """)
    if ions:
        lateral = mesh_size(case.side)
        lmp.commands_string(f"""
            pair_style zero 1
            pair_coeff * *
            create_atoms 2 random {case.cations} 2 inner overlap 1.0
            create_atoms 3 random {case.anions} 3 inner overlap 1.0
            create_atoms 1 random {case.particles - ions} 1 inner
            set type 2 charge 1
            set type 3 charge -1
            pair_style hybrid/overlay dpd/tstat 1 1 1 7 lj/cut/coul/long {WCA_CUTOFF} 4
            pair_coeff * * dpd/tstat 5 1
            pair_coeff 2*3 2*3 lj/cut/coul/long 1 1
            kspace_style pppm/cg 1e-2
            kspace_modify slab 2 mesh {lateral} {lateral} {mesh_size(4 * wall)} gewald 0.5 order 4
            neighbor {skin} multi
            comm_modify mode multi reduce/multi vel yes
        """)
    else:
        lmp.commands_string(f"""
            create_atoms 1 random {case.particles} 1 inner
            pair_style dpd/tstat 1 1 1 7
            pair_coeff * * 5 1
            neighbor {skin} bin
            comm_modify vel yes
        """)
    lmp.commands_string(f"""
        velocity all create 1 4 mom yes dist gaussian
        atom_modify sort 50 1.0
        neigh_modify every 1 delay 0 check yes
        timestep 0.01
        fix move all nve
        fix walls all wall/lj126 zlo EDGE 1 1 {WCA_CUTOFF} zhi EDGE 1 1 {WCA_CUTOFF}
    """)
    return lmp


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=CASES)
    parser.add_argument("--skin", type=float, default=0.4, help="of the neighbour list")
    parser.add_argument("--suffix", default="omp", help="an accelerator package: opt or omp")
    options = parser.parse_args()
    case = CASES[options.case]
    steps = min(1000, max(8, round(1e7 / case.particles)))
    lmp = build(case, options.skin, options.suffix)
    lmp.command(f"run {steps // 4} post no")
    started = time.perf_counter()
    lmp.command(f"run {steps} pre no post no")
    seconds = time.perf_counter() - started
    if lmp.extract_setting("world_rank") == 0:
        print(
            json.dumps({"ns": seconds / (steps * case.particles) * 1e9, "version": lmp.version()})
        )
    lmp.finalize()


if __name__ == "__main__":
    main()
