// The k-space part of P3M (Hockney and Eastwood, 1988): the field of all charges as Gaussian
// clouds. It is the whole field for smeared ions. Point charges add `RealSpace`, which also takes
// over each charge's own images in the flat walls.
#pragma once

#include "mesh/poisson/poisson.hpp"
#include "physics/ions/partition.hpp"
#include "physics/state/charges.hpp"

namespace condiff {

/// The mesh is scratch space, but `w` must be 0 on all its nodes, and is 0 again after each call.
class KSpace {
 public:
  KSpace(Mesh& mesh, const PoissonSettings& settings)
      : mesh_(mesh), settings_(settings), solver_(mesh, settings) {}

  const PoissonSettings& settings() const { return settings_; }
  double self_potential() const { return settings_.self_potential(); }

  void set_walls(const Box& box, const FixedCharges& fixed,
                 const std::optional<Partition>& partition);
  /// Sets the tiles for spreading, and the slabs that tell which rank has the nodes around a point.
  void set_layout(Tiling tiles, const Decomposition& slabs) {
    tiles_ = std::move(tiles);
    slabs_ = slabs;
  }
  bool is_here(const Context& context, const Fixed3& x) const {
    return !context.ranks.distributed() || slabs_.owner(x) == context.ranks.rank();
  }

  /// Leaves the field on the mesh, for the next two methods.
  void solve(const Context& context, const Sources& sources);
  /// Writes the field, plus `applied`, at each pseudo-ion and charged solute.
  void write_fields(const Context& context, const Vec3& applied, State& state);
  /// The field at points that all ranks give. It is 0 at those that are not `is_here`.
  std::vector<Float4> fields_at(const Context& context, const std::vector<Fixed3>& points);

  /// Solves for the potential, and returns it at the points that are `is_here`, and 0 at the
  /// others.
  std::vector<double> potentials_at(const Context& context, const Sources& sources,
                                    const std::vector<Fixed3>& points);

  /// The k-space energy of all charges, less the Ewald self-energy of each pseudo-ion and solute.
  double energy(const Context& context, const Sources& sources);
  /// What smeared charges add to the k-space virial, beyond their energy: the energy's derivative
  /// by the logarithm of the smearing. The box must be periodic.
  double smearing_virial(const Context& context, const Sources& sources);

 private:
  /// Assigns the charges to `w`, and finds the partition's field. It overwrites the rest of a node.
  void spread(const Context& context, const Sources& sources);
  std::vector<Float4> read(const Context& context, const std::vector<Fixed3>& points,
                           const Vec3& offset);
  /// The energy of each pseudo-ion and solute with itself and its own images, as the mesh has it.
  double own_energy(const Context& context, State& state) const;

  Mesh& mesh_;
  PoissonSettings settings_;
  Poisson solver_;
  AlignedVector<Particle> point_ = AlignedVector<Particle>(1);
  Tiling tiles_;
  Decomposition slabs_;
  std::optional<Partition> partition_;
  Vec3 source_dipole_{};
  Vec3 dipole_{}, uniform_{};  // both are along the partition's axis
};

}  // namespace condiff
