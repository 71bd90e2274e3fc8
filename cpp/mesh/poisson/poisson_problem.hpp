// What every Poisson solver needs: its axes, its modes, the influence function and the fixed
// charge.
#pragma once

#include <functional>
#include <optional>

#include "domain/lattice.hpp"
#include "mesh/mesh.hpp"
#include "mesh/poisson/point_images.hpp"
#include "mesh/poisson/slab_correction.hpp"

namespace condiff {

struct PoissonSettings {
  double coulomb = 1;   ///< kT times the Bjerrum length
  double smearing = 1;  ///< the standard deviation of a charge's cloud
  Slab slab = Slab::kNone;
  double gap = 0;                       ///< the least empty space between a slit and its image
  std::optional<ImagePlanes> images{};  ///< across the open axis
  double elc_cutoff = 10;               ///< ELC corrects the modes up to this k times the gap
  /// Whether a real-space part is added. The images in the planes are then Gaussian clouds too.
  bool point_charges = false;
  /// The clouds' standard deviations along the box's axes, if these differ from `smearing`. Where
  /// one is 0, only the mesh blurs a charge. `smearing` then gives the same energy at contact.
  std::optional<Vec3> clouds{};
  /// Whether the shortest waves are filtered out along those axes. Otherwise a compact charge's
  /// field rings along the mesh's lines, far out. A uniform sheet does not need it.
  bool filtered = false;

  /// The potential at the centre of a unit cloud, of that cloud alone.
  double self_potential() const { return coulomb / (std::sqrt(kPi) * smearing); }
  bool mirrors() const { return images && point_charges; }
  bool operator==(const PoissonSettings& other) const {
    return coulomb == other.coulomb && smearing == other.smearing && slab == other.slab &&
           gap == other.gap && clouds == other.clouds && filtered == other.filtered &&
           images == other.images && elc_cutoff == other.elc_cutoff && mirrors() == other.mirrors();
  }
};

/// The walls' charge.
struct FixedCharges {
  struct Sheet {
    double position;  ///< along the open axis
    Pattern density;
  };

  std::vector<Sheet> sheets;
  /// Charges on the nodes of lattices. A single node spreads evenly along its axis.
  std::vector<ScalarField> lattices;
  /// `VoltageSource::charges`, which each solve scales, or null. And their dipole moment.
  ScalarField of_source{};
  Vec3 source_dipole{};
};

/// The solver's axes are (x, y, plane), with the planes stacked along the open axis if there is
/// one.
class PoissonProblem {
 public:
  using AddCharge = std::function<void(size_t x, size_t y, size_t plane, double charge)>;

  PoissonProblem(const MeshShape& shape, const PoissonSettings& settings);

  /// The box's axis for each of the solver's.
  static Int3 axes_of(const Bool3& periodic);
  /// The number of planes in one period, before rounding up for the FFT.
  static double period_planes(const MeshShape& shape, const PoissonSettings& settings);

  const std::array<Modes, 3>& modes() const { return modes_; }
  /// The potential per charge of a mode, by its slots, for transforms that do not normalise.
  float influence_at(int x, int y, int z) const;

  /// For both methods, `planes` has the offset of each plane that can hold charge.
  SlabCorrection slab_correction(std::vector<size_t> planes) const;
  std::optional<PointImages> point_images(const std::vector<size_t>& planes) const;

  /// Assigns the fixed charges to the nodes.
  void assign(const Box& box, const FixedCharges& fixed, const AddCharge& add) const;
  void assign_points(const Box& box, const Lattice<float>& charges, const AddCharge& add) const;

 private:
  void assign_sheet(double position, const Pattern& charge_density, const AddCharge& add) const;

  MeshShape shape_;
  PoissonSettings settings_;
  Int3 axes_;
  std::array<Modes, 3> modes_;
};

}  // namespace condiff
