"""The model: the parameters of all actors, sorted by subject and ready for the core."""

from collections.abc import Hashable

from .. import _core
from .._base.checks import AXES
from .._geometry.region import Region
from .applied_fields import AppliedFields
from .electrostatics.numerics import Numerics, as_in_paper
from .electrostatics.parameters import ElectrostaticsModel
from .fluid.parameters import USUAL_FRICTION, FluidParameters
from .fluid.slip import HARD_WALL, SlipTable, is_long
from .interactions import Interactions
from .ions import Ions
from .particles.solutes import Solutes
from .reservoirs.monte_carlo import MonteCarlo
from .reservoirs.parameters import Reservoirs
from .surfaces.dielectrics import Dielectrics
from .surfaces.sites import Sites
from .surfaces.surface import Surface
from .surfaces.walls import Walls


class Model:
    """An edit makes the actors fill in a new model, so a refused edit leaves no trace.

    Each subject passes its entries to the core in an order that does not depend on the actors'.
    """

    def __init__(
        self,
        region: Region,
        fluid: FluidParameters,
        slip: SlipTable | None,
        solutes: Solutes,
        chosen: Numerics | None,
        coupling: str,
    ) -> None:
        self.region = region
        self.fluid = fluid
        #: The last calibration that was looked up. One can take minutes, so it is brought up to
        #: date only when a run starts.
        self.slip = slip
        #: The last choice of numerical settings. It too is renewed only when a run starts.
        self.chosen = chosen
        self.solutes = solutes
        self.fields = AppliedFields()
        self.walls = Walls()
        self.interactions = Interactions()
        self.ions = Ions()
        self.reservoirs = Reservoirs()
        self.electrostatics = ElectrostaticsModel(coupling)
        self.dielectrics = Dielectrics()
        self.sites = Sites()
        self._forces: list[tuple[str, _core.Force]] = []
        self._claimed: set[Hashable] = set()

    @property
    def surfaces(self) -> list[Surface]:
        """All walls and types of colloid, in an order that does not depend on the actors'."""
        colloids = self.interactions.colloids
        return [*self.walls, *(colloids[kind] for kind in sorted(colloids))]

    def add_force(self, actor: object, force: _core.Force) -> None:
        """Adds a force to the step's list. The actor's repr fixes its place there."""
        self._forces.append((repr(actor), force))

    def claim(self, key: Hashable, message: str) -> None:
        """Raises ValueError with the message if another actor has claimed the same key."""
        if key in self._claimed:
            raise ValueError(message)
        self._claimed.add(key)

    def is_claimed(self, key: Hashable) -> bool:
        return key in self._claimed

    def claim_only(self, kind: type) -> None:
        """Raises ValueError if the system has an actor of this class already."""
        remedy = "Change its parameters, or remove it."
        self.claim(kind, f"The system has a {kind.__name__} already. {remedy}")

    @property
    def has_long_steps(self) -> bool:
        """Whether the integrator is that of docs/method.md, which is for an ideal gas."""
        ideal = self.fluid.gamma > 0 and (0, 0) not in self.interactions.pairs
        usual = self.fluid.pair_friction == USUAL_FRICTION
        return ideal and usual and is_long(self.fluid.reduced_step)

    @property
    def ion_step(self) -> float:
        """The time step of the pseudo-ions and the electric forces."""
        return self.numerics.interval * self.fluid.time_step

    @property
    def numerics(self) -> Numerics:
        """The numerical settings that this model is built with."""
        given = self.electrostatics.given
        numerics = self.chosen or as_in_paper(given, self.fluid.cutoff)
        return numerics._replace(interval=given.interval or numerics.interval)

    @property
    def is_consistent(self) -> bool:
        return self.electrostatics.coupling == "consistent"

    @property
    def has_sharp_edges(self) -> bool:
        """Whether surfaces reflect the pseudo-ions. Among cores, all feel the soft repulsion."""
        has_cores = any(each.diameter for each in self.ions.species.values())
        return self.is_consistent and not has_cores

    def coupling_mesh(self, numerics: Numerics | None = None) -> list[int]:
        """The number of spacings along each edge."""
        spacing, region = (numerics or self.numerics).coupling_spacing, self.region
        order = self.electrostatics.coupling_order
        return _core.mesh_size(region.box_l, region.periodicity, spacing, order)

    @property
    def wraps(self) -> list[bool]:
        """Along which axes pseudo-ions pass from one end of the box to the other."""
        parted = self.reservoirs.partition_axis
        return [wraps and axis != parted for axis, wraps in enumerate(self.region.periodicity)]

    @property
    def bjerrum_length(self) -> float:
        """It is 0 at a kT of 0."""
        return self.electrostatics.prefactor / self.fluid.kT if self.fluid.kT else 0.0

    @property
    def site_depth(self) -> float:
        """How far the deepest sites may lie behind the liquid. The paper's model ignores it."""
        edges = [HARD_WALL * self.fluid.cutoff, *(wall.parameters.edge for wall in self.walls)]
        return max(edges) if self.is_consistent else 0.0

    @property
    def monte_carlo(self) -> MonteCarlo:
        moves, region = self.reservoirs.moves, self.region
        cores = any(ion.diameter or isinstance(ion.name, int) for m in moves for ion in m.ions)
        return MonteCarlo(
            box_l=region.box_l,
            longest_reach=region.shortest_period() / 2,
            site_depth=self.site_depth,
            cutoff=self.fluid.cutoff,
            bjerrum=self.bjerrum_length,
            moves=moves,
            sequential=cores or self.electrostatics.real_space is not None,
            open_volume=self.reservoirs.open_volume,
            partition_axis=self.reservoirs.partition_axis,
        )

    @property
    def changing_types(self) -> dict[int, float]:
        """The particle types whose charge or number a run changes, with their valences."""
        beads = {g.type: float(g.valence) for g in self.sites.groups.values() if g.surface is None}
        return beads | self.reservoirs.explicit_ions

    @property
    def has_surface_charge(self) -> bool:
        """Whether sites or curved dielectrics hold charge that changes during a run."""
        return bool(self.dielectrics.surfaces or self.sites.on_surfaces)

    @property
    def needs_slip(self) -> bool:
        """Whether any friction comes from the slip calibration."""
        walls = any(wall.parameters.slip_length is not None for wall in self.walls)
        return walls or any(each.calibrated for each in self.interactions.colloids.values())

    def fluid_volume(self) -> float:
        """The volume that the walls and the colloids leave to the fluid."""
        colloids = self.interactions.colloids.items()
        taken = sum(self.solutes.count(kind) * colloid.volume for kind, colloid in colloids)
        if (volume := self.region.clear_volume() - taken) <= 0:
            raise ValueError("The colloids fill all the space. Use fewer, or a larger box.")
        return volume

    def slip_conditions(self, particles: int) -> tuple[float, ...]:
        """All that the slip calibration depends on, as the arguments of `ReducedFluid.of`."""
        fluid, pair = self.fluid, self.interactions.pairs.get((0, 0), _core.PairPotential())
        is_hat = pair.range == pair.hat_cutoff == fluid.cutoff and not (pair.core or pair.table)
        if pair.range and not (is_hat and pair.hat_force >= 0):
            raise ValueError(
                "Slip and viscosity are calibrated for a fluid with no conservative forces but a "
                "repulsive hat of the thermostat's cutoff. Give walls and colloids a friction "
                "instead of a slip length."
            )
        density = particles / self.fluid_volume()
        usual = density, fluid.kT, fluid.gamma, fluid.cutoff, fluid.mass, fluid.time_step
        # A checkpoint's table is for these conditions, so the usual fluid's keep their form.
        is_usual = not pair.range and fluid.pair_friction == USUAL_FRICTION
        return usual if is_usual else (*usual, pair.hat_force, *fluid.pair_friction)

    def require_closed(self) -> None:
        """Raises ValueError unless each open axis has two walls, with room between them."""
        for axis in self.region.open_axes:
            for side, dist in ((1, 0), (-1, -self.region.box_l[axis])):
                if (axis, side) not in self.walls.flat:
                    normal = tuple(side if k == axis else 0 for k in range(3))
                    raise ValueError(
                        f"The {AXES[axis]} axis is open (not periodic), but lacks a wall. Add "
                        f"Wall(shapes.Plane(normal={normal}, dist={dist:g})), or make it periodic."
                    )
        self.region.clear_bounds()

    def in_core(self) -> _core.Model:
        model = _core.Model()
        self.fluid.enter(model)
        self.fields.enter(model, self.electrostatics.electrode_fields(self.region))
        model.long_steps = self.has_long_steps
        self.walls.enter(model)
        self.interactions.enter(model)
        self.ions.enter(model)
        self.reservoirs.enter(model, self.ion_step, self.monte_carlo)
        self.dielectrics.enter(model)
        self.sites.enter(model)
        self.electrostatics.enter(model, self.region, self.numerics)
        model.forces = [force for _, force in sorted(self._forces, key=lambda entry: entry[0])]
        return model
