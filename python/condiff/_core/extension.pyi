from collections.abc import Sequence
from enum import Enum

import numpy as np
from numpy.typing import NDArray

_Rows = NDArray[np.float64]
_Ids = NDArray[np.int64]
_Records = NDArray[np.void]
_Vector = Sequence[float]
_Members = str | int | None

compiler: str
real_space_cutoff: float
reaction_layer: float
by_charge: int
has_cuda: bool
has_mpi: bool
solute: np.dtype[np.void]
stored_particle: np.dtype[np.void]

class DeviceError(ValueError): ...
class SimulationError(RuntimeError): ...

def default_threads() -> int: ...
def select_simd(name: str, /) -> str: ...
def available_simd() -> list[str]: ...
def require_memory(size: float, what: str, remedy: str, /) -> None: ...
def require_room(particles: float, ranks: int, /) -> None: ...
def mesh_size(
    length: _Vector, periodic: Sequence[bool], spacing: _Vector, order: int, /
) -> list[int]: ...

class Communicator:
    @property
    def rank(self) -> int: ...
    @property
    def size(self) -> int: ...
    def traffic(self) -> list[int]: ...
    def gather(self, call: str, own: bytes, /) -> bytes: ...

def connect(handle: int | None, /) -> Communicator: ...
def disconnect(communicators: list[Communicator], /) -> None: ...
def abort_ranks(status: int, /) -> None: ...

class Pattern:
    def __init__(self, table: _Rows, /) -> None: ...

class RealSpaceTable:
    def __init__(self, table: NDArray[np.float32], spacing: float, cubic: bool = False) -> None: ...

class ExternalPotential:
    def __init__(self, *, axis: int, field: Sequence[float]) -> None: ...

class ScalarField:
    def __init__(self, table: _Rows, /) -> None: ...

class QuadField:
    def __init__(self, table: NDArray[np.float32], /) -> None: ...

class Wca:
    sigma: float
    epsilon: float
    def __init__(self, *, sigma: float, epsilon: float) -> None: ...
    @property
    def range(self) -> float: ...

class CurvedWall:
    layer: SurfaceLayer
    grip: ScalarField
    def __init__(
        self,
        *,
        distance: ScalarField,
        wca: Wca,
        friction: ScalarField,
        friction_range: float,
        velocity: _Vector,
        real_space: QuadField | None,
        stream: int,
    ) -> None: ...

class Force: ...

class FlowControl(Force):
    def __init__(self, axis: int, target: float, gain: float, /) -> None: ...

class Walls(Force):
    def __init__(self, flat: list[FlatWall], curved: list[CurvedWall], /) -> None: ...

class ForceTable:
    def __init__(
        self, min: float, max: float, forces: list[float], energies: list[float], /
    ) -> None: ...

class DpdTerm:
    def __init__(self, gamma: float, flat: bool, /) -> None: ...

class Langevin(Force):
    def __init__(self, gamma: float, /) -> None: ...

class PairPotential:
    hat_force: float
    hat_cutoff: float
    wca: Wca
    lj_epsilon: float
    lj_sigma: float
    lj_cutoff: float
    lj_shift: float
    table: ForceTable | None
    table_core: float
    @property
    def core(self) -> float: ...
    @property
    def range(self) -> float: ...
    def work(self, distances: NDArray[np.float64], /) -> NDArray[np.float64]: ...

class BondKind(Enum):
    HARMONIC = 0
    FENE = 1
    ANGLE_HARMONIC = 2
    ANGLE_COSINE = 3
    TABULATED = 4
    ANGLE_TABULATED = 5

class BondSet:
    def __init__(
        self,
        kind: BondKind,
        stiffness: float,
        rest: float,
        limit: float,
        ids: list[int],
        table: ForceTable | None,
    ) -> None: ...

class ColloidKind:
    layer: SurfaceLayer
    grip: float
    def __init__(
        self,
        *,
        radius: float,
        core: float,
        wca: Wca,
        friction: float,
        friction_range: float,
        rotates: bool,
    ) -> None: ...

class Reaction:
    def __init__(
        self,
        *,
        reactants: Sequence[str],
        products: Sequence[str],
        probability: float,
        radius: float,
        zone: ScalarField | None,
        depth: float,
        stream: int,
    ) -> None: ...

class RateLaw:
    def __init__(
        self,
        *,
        reactants: Sequence[str],
        rate: float,
        radius: float,
        weight: float,
        wall: Wca | None,
    ) -> None: ...
    def probability(self, *, time_step: float, kT: float, box_volume: float) -> float: ...

class Waveform:
    def at(self, time: float, /) -> float: ...
    def __init__(self, *, times: _Vector, values: _Vector, period: float, phase: float) -> None: ...

class Drive:
    def __init__(self, steady: _Vector, varying: Sequence[tuple[_Vector, Waveform]], /) -> None: ...

layer_intervals: int

class SurfaceLayer:
    def __init__(
        self, *, edge: float, range: float, cutoff: float, sharp: bool, excess: _Vector
    ) -> None: ...

class FlatWall:
    layer: SurfaceLayer
    grip: ScalarField
    recess: float
    def __init__(
        self,
        *,
        axis: int,
        side: int,
        position: float,
        wca: Wca,
        friction: Pattern,
        friction_range: float,
        charge_density: Pattern,
        velocity: _Vector,
        real_space: RealSpaceTable | None,
    ) -> None: ...

class IonParameters:
    consistent: bool
    reflected: bool
    stirring: _Vector
    entraining: _Vector
    def __init__(
        self,
        *,
        valence: float,
        mobility: float,
        weight: float,
        diameter: float,
        wall_friction: bool,
    ) -> None: ...

class Slab(Enum):
    NONE = 0
    YEH_BERKOWITZ = 1
    ELC = 2

class ImagePlanes:
    positions: list[float]
    contrasts: list[float]
    width: float
    def __init__(self, *, positions: _Vector, contrasts: _Vector, grounded: bool) -> None: ...
    def weight(self, copy: int, /) -> float: ...

class PoissonSettings:
    clouds: _Vector | None
    filtered: bool
    def __init__(
        self, *, coulomb: float, smearing: float, slab: Slab, gap: float, images: ImagePlanes | None
    ) -> None: ...

class Zones:
    def __init__(self, labels: NDArray[np.int32], /) -> None: ...

class Reservoir:
    def __init__(
        self,
        *,
        zones: Zones,
        volumes: Sequence[float],
        surface_zones: int,
        densities: dict[str, float],
        groups: Sequence[Sequence[str]],
        grand_canonical: bool,
        reach: float,
        stream: int,
    ) -> None: ...

class VoltageSource:
    def __init__(
        self,
        *,
        carrier: str,
        voltage: float,
        response: ScalarField,
        slope: _Vector,
        of_walls: float,
        capacitance: float,
        charges: ScalarField,
        dipole: _Vector,
    ) -> None: ...

class IonKind:
    def __init__(
        self, *, species: str, type: int, valence: float, weight: float, diameter: float
    ) -> None: ...

class Titration:
    def __init__(
        self,
        *,
        sites: str,
        bead_type: int,
        per_bead: int,
        charge: float,
        log_odds: float,
        most_trials: float,
        charging_pace: float,
    ) -> None: ...

class Move:
    def __init__(
        self,
        *,
        ions: Sequence[IonKind],
        activities: _Vector,
        titration: Titration | None,
        zones: Zones,
        chance: float,
        reach: float,
        stream: int,
    ) -> None: ...

class MonteCarlo:
    def __init__(
        self, *, moves: Sequence[Move], apart: float, open_volume: float, partition_axis: int | None
    ) -> None: ...

class Reservoirs:
    def __init__(
        self,
        reservoirs: Sequence[Reservoir],
        source: VoltageSource | None,
        every: int,
        monte_carlo: MonteCarlo,
        /,
    ) -> None: ...

exchanges_per_round: int

class DielectricSurface:
    def __init__(
        self,
        *,
        contrast: float,
        colloid_type: int,
        places: _Rows,
        areas: _Rows,
        own_fluxes: _Rows,
        fixed_charges: _Rows,
        bodies: _Ids,
        radius: float,
    ) -> None: ...

class Dielectrics:
    def __init__(
        self,
        *,
        surfaces: Sequence[DielectricSurface],
        fixed_places: _Rows,
        fixed_charges: _Rows,
        tolerance: float,
        most_iterations: int,
    ) -> None: ...

class SiteKind:
    def __init__(
        self,
        *,
        charge: float,
        places: _Rows,
        colloid_type: int,
        own_image: float,
        surface: int,
        panels: _Ids,
    ) -> None: ...

class SurfaceState:
    sites: dict[str, list[float]]
    carriers: dict[str, list[int]]
    induced: list[float]
    source_charge: float
    def __init__(
        self,
        *,
        sites: dict[str, list[float]],
        carriers: dict[str, list[int]],
        induced: list[float],
        source_charge: float,
    ) -> None: ...

def finest_image_mode(spacing: _Vector, order: int, /) -> float: ...

class Partition:
    def __init__(self, *, axis: int, coulomb: float, dipole_of_walls: float) -> None: ...

class Model:
    time_step: float
    interval: int
    sub_steps: int
    mass: float
    kT: float
    cutoff: float
    gamma: float
    flat_weight: bool
    transverse: DpdTerm
    long_steps: bool
    body_force: Drive
    force_density: Drive
    clear_volume: float
    electric_field: Drive
    potentials: list[ExternalPotential]
    walls: Walls
    fixed_charges: list[ScalarField]
    pairs: dict[tuple[int, int], PairPotential]
    core_diameters: _Vector
    colloids: dict[int, ColloidKind]
    forces: list[Force]
    reactions: list[Reaction]
    reservoirs: Reservoirs
    partition: Partition | None
    species: dict[str, IonParameters]
    mesh_spacing: _Vector
    coupling_spacing: _Vector
    point_charges: bool
    order: int
    coupling_order: int
    real_space_cutoff: float
    elc_cutoff: float
    wall_images: QuadField | None
    dielectrics: Dielectrics
    induction: PoissonSettings | None
    induction_spacing: _Vector
    sites: dict[str, SiteKind]
    electrostatics: PoissonSettings | None

class Bins:
    def __init__(self, count: int, low: float, high: float, /) -> None: ...

class SumLayout:
    @property
    def bins(self) -> list[int]: ...
    @property
    def sums(self) -> list[tuple[str, list[int]]]: ...
    @property
    def size(self) -> int: ...

class Probe:
    @property
    def layout(self) -> SumLayout: ...
    @property
    def runs_on_device(self) -> bool: ...

class BinSums:
    COUNT: BinSums
    VELOCITY: BinSums
    MOVES: BinSums

_Groups = Sequence[tuple[_Members, float]]

def grid_probe(groups: _Groups, axes: Sequence[tuple[int, Bins]], what: BinSums, /) -> Probe: ...
def ring_probe(
    groups: _Groups, axis: int, centre: _Vector, radii: Bins, heights: Bins, what: BinSums, /
) -> Probe: ...
def surface_probe(groups: _Groups, reservoirs: Sequence[Reservoir], /) -> Probe: ...
def crossing_probe(groups: _Groups, axis: int, position: float, /) -> Probe: ...
def potential_probe(points: _Rows, bins: Sequence[int], /) -> Probe: ...
def lock_in_probe(groups: _Groups, axis: int, waveform: Waveform, /) -> Probe: ...
def node_probe(
    groups: Sequence[_Members], axes: Sequence[tuple[int, int, int]], along: int, /
) -> Probe: ...
def shell_probe(
    group: _Members, axis: int, centre: _Vector, bins: Bins, what: BinSums, /
) -> Probe: ...
def moments_probe(group: _Members, /) -> Probe: ...
def distance_probe(first: _Members, second: _Members, bins: Bins, /) -> Probe: ...
def pair_count_probe(first: _Members, second: _Members, /) -> Probe: ...
def momentum_probe(group: _Members, /) -> Probe: ...
def current_probe(groups: _Groups, waveform: Waveform | None, /) -> Probe: ...
def kinetic_probe() -> Probe: ...
def stress_probe() -> Probe: ...

class EnergyKind(Enum):
    KINETIC = 0
    BONDED = 1
    NON_BONDED = 2
    WALLS = 3
    CORES = 4
    COULOMB = 5

def energy_probe(kinds: Sequence[EnergyKind], /) -> Probe: ...
def virial_probe(cores: bool, coulomb: bool, /) -> Probe: ...
def insertion_probe(
    kinds: Sequence[IonKind], count: int, may_shift: Sequence[bool], /
) -> Probe: ...
def site_probe(sites: Sequence[str], bead_type: int, /) -> Probe: ...
def solute_probe(kind: int, /) -> Probe: ...
def chain_probe(first_id: int, chains: int, length: int, /) -> Probe: ...
def given_probe(shape: Sequence[int], /) -> Probe: ...

class Sampler:
    carried: list[float]
    def add_to_sample(self, column: int, values: list[float], /) -> None: ...
    def __init__(self, probes: Sequence[Probe], every: int, /) -> None: ...
    @property
    def steps(self) -> int: ...
    def restore(self, steps: int, blocks: _Rows, /) -> None: ...
    def blocks(self) -> _Rows: ...

class StoredGroup:
    def __init__(self, particles: _Records, total: int) -> None: ...

class TimedLoop:
    seconds: list[float]
    waits: list[list[int]]

class PhaseTime:
    seconds: float
    loops: list[TimedLoop]

class System:
    def __init__(
        self,
        length: _Vector,
        periodic: Sequence[bool],
        seed: int,
        threads: int,
        simd: str,
        ranks: Communicator,
        /,
    ) -> None: ...
    @property
    def step(self) -> int: ...
    @property
    def time(self) -> float: ...
    @property
    def clock(self) -> tuple[int, float]: ...
    @property
    def up_to_date(self) -> bool: ...
    @property
    def held(self) -> bool: ...
    def stored(self, group: str | None, ids: _Ids, /) -> _Records: ...
    def storage_order(self, group: str | None, begin: int, end: int, /) -> NDArray[np.uint32]: ...
    def own_heights(self, particles: int, most_ions: int, /) -> tuple[int, int]: ...
    def restore(
        self,
        step: int,
        fluid: StoredGroup,
        held: NDArray[np.float32] | None,
        ions: dict[str, StoredGroup],
        rotations: dict[int, list[float]],
        surfaces: SurfaceState,
        /,
    ) -> None: ...
    def set_device(self, name: str, /) -> None: ...
    @property
    def device_name(self) -> str: ...
    def require_room_on_device(self, particles: float, /) -> None: ...
    def set_threads(self, threads: int, /) -> None: ...
    def set_model(self, model: Model, /) -> None: ...
    def set_clock(self, step: int, time: float, /) -> None: ...
    def set_solutes(
        self, solutes: _Records, bonds: list[BondSet], exclusions: list[list[int]], /
    ) -> None: ...
    def surface_state(self) -> SurfaceState: ...
    def solutes(self) -> _Records: ...
    @property
    def solute_changes(self) -> int: ...
    def rotations(self) -> dict[int, list[float]]: ...
    def set_rotation(self, id: int, rotation: _Vector, /) -> None: ...
    @property
    def has_assigned_forces(self) -> bool: ...
    def update_provisionally(self) -> None: ...
    def undo_provisional(self) -> None: ...
    def add_species(self, name: str, /) -> None: ...
    def place_ions(self, name: str, positions: _Rows, /) -> None: ...
    def rotation(self, id: int, /) -> list[float]: ...
    def begin_edit(self) -> None: ...
    def update(self) -> None: ...
    def advance(self, steps: int, seconds: float, sampler: Sampler | None, /) -> int: ...
    def sample(self, sampler: Sampler, /) -> None: ...
    def mark(self) -> None: ...
    def roll_back(self) -> None: ...
    def potentials(self, positions: _Rows, /) -> _Rows: ...
    def electrostatic_energy(self) -> float: ...
    def time_tasks(self) -> None: ...
    def timings(self) -> dict[str, PhaseTime]: ...
    def reset_timings(self) -> None: ...
    def count(self, group: str | None, /) -> int: ...
    def positions(self, group: str | None, ids: _Ids, folded: bool, /) -> _Rows: ...
    def velocities(self, ids: _Ids, /) -> _Rows: ...
    def forces(self, ids: _Ids, /) -> _Rows: ...
    def fields(self, name: str, ids: _Ids, /) -> _Rows: ...
    def add_particles(self, positions: _Rows, velocities: _Rows, /) -> None: ...
    def clear_particles(self) -> None: ...
    def remove_particles(self, ids: list[int], /) -> None: ...
    def set_removed_ids(self, ids: list[int], /) -> None: ...
    def set_descending(self, descends: bool, /) -> None: ...
    def set_ions(self, name: str, positions: _Rows, /) -> None: ...
    def set_positions(self, ids: _Ids, rows: _Rows, /) -> None: ...
    def set_velocities(self, ids: _Ids, rows: _Rows, /) -> None: ...
    def set_forces(self, ids: _Ids, rows: _Rows, /) -> None: ...

def bound_cores() -> list[int]: ...
def control_group_limits(root: str, /) -> tuple[float, float]: ...
