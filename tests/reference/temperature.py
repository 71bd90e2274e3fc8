"""The default fluid's kinetic temperature in LAMMPS, whose integrator is the same as Condiff's.

Usage: temperature.py TIME_STEP
"""

import sys

import numpy as np
from lammps import lammps

PARTS, STEPS = 50, 1000

run = lammps(cmdargs=["-log", "none", "-screen", "none"])
run.commands_string(f"""
    units lj
    region box block 0 10 0 10 0 10
    create_box 1 box
    create_atoms 1 random 3750 1 box
    mass 1 1
    velocity all create 1 1 dist gaussian mom yes
    comm_modify vel yes
    pair_style dpd/tstat 1 1 1 1
    pair_coeff 1 1 5 1
    neigh_modify delay 0 every 1 check yes
    timestep {float(sys.argv[1])}
    fix move all nve
    run 1000
    fix mean all ave/time 10 {STEPS // 10} {STEPS} c_thermo_temp
    run 0
""")
means = []
for _ in range(PARTS):
    run.command(f"run {STEPS} pre no post no")  # a new set-up would draw the noise again
    means.append(run.extract_fix("mean", 0, 0))
print(f"kT = {np.mean(means):.4f} +- {np.std(means, ddof=1) / np.sqrt(PARTS):.4f}")
