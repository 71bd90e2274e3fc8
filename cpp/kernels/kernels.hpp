// The hot loops, as one table of functions for each instruction set and one for the plain twins.
// Arrays that a kernel reads must be AlignedVectors, since it may read past their end.
#pragma once

#include <string>
#include <vector>

#include "base/random.hpp"
#include "domain/cell_grid.hpp"
#include "domain/pattern.hpp"
#include "parallel/tiling.hpp"

namespace condiff {

/// A fluid particle or a pseudo-ion, in half a cache line.
struct alignas(32) Particle {
  Fixed3 x{};
  uint32_t id = 0;
  Float3 v{};
  uint32_t pair_seed = 0;  ///< this step's odd random number; the product of two is a pair's noise
};

struct DriftArgs {
  float kick = 0;       ///< velocity gained per unit of force
  Float3 steps{};       ///< fixed-point steps moved per unit of velocity
  float max_speed = 0;  ///< a velocity component beyond this is a failure
  Fixed3 lowest{};      ///< so is a position outside [lowest, highest] on an open axis
  Fixed3 highest{~0U, ~0U, ~0U};
  RandomKey pair_seed_key;
  CellGrid grid;
};

/// A particle that has crossed a face of the box, and what its image gains.
struct Crossing {
  uint32_t id;
  Image change;
};

/// Coarse positions, for finding pairs 16 at a time: the cutoff is this many units, and the
/// coordinates wrap at 16 bits. A wrap or a rounding can only add a pair that has no force.
inline constexpr double kCoarseCutoff = 8192;

struct PairArgs {
  CellGrid grid;
  const Particle* particles = nullptr;
  const uint32_t* start = nullptr;  ///< the first particle of each bin
  Float4* force = nullptr;
  Float3 unit{};        ///< a fixed-point step, in cutoffs
  float friction = 0;   ///< gamma
  float noise = 0;      ///< sqrt(2 gamma kT / dt) times kUnitVariance
  float repulsion = 0;  ///< the conservative force at no distance
  std::array<int16_t*, 3> coarse{};
  std::array<int16_t, 3> coarse_period{};
  int16_t coarse_limit = 0;  ///< the upper 16 bits of a pair's squared distance are below this
};

struct WallArgs {
  int axis = 0;
  uint32_t plane = 0;
  int side = 1;                       ///< the direction of the normal along the axis
  float unit = 0;                     ///< a fixed-point step, in the wall's sigma
  float repulsion = 0;                ///< 24 epsilon / sigma
  float range = 0;                    ///< the depth of the friction layer, in sigma
  const Pattern* friction = nullptr;  ///< gamma_L
  float noise = 0;                    ///< sqrt(2 kT / dt) times kUnitVariance
  Float3 velocity{};
  RandomKey key;
};

/// The repulsion ends at 2^(1/6) sigma.
inline constexpr float kWcaCutoff = 1.12246205F;

/// The short-range Coulomb force ends at this many smearing lengths.
inline constexpr float kRealSpaceCutoff = 4.5F;

/// Lengths are in smearing lengths, and the Coulomb constant is 1.
struct RealSpaceArgs {
  std::array<const uint32_t*, 3> x{};  ///< their differences wrap
  const float* charge = nullptr;
  Float3 unit{};
  float nearest = 0;  ///< closer than this, the force is linear in the distance
};

inline constexpr int kMaxOrder = 7;

/// A mesh with a halo, x fastest. Both strides are even, and rows have a spare node at the end.
struct MeshView {
  Float4* nodes = nullptr;
  int order = 3;
  Int3 per_edge{};  ///< mesh spacings along each edge of the box
  size_t stride_y = 0, stride_z = 0;
  size_t first_plane = 0;  ///< the one at `nodes`
};

struct Kernels {
  const char* name;

  /// Kicks (unless `force` is null), moves, appends crossings, draws tokens and writes each
  /// particle's bin to `keys`. Returns false on a failure, which leaves the particles spoilt.
  bool (*drift)(const DriftArgs& args, Particle* particles, const Float4* force, size_t count,
                std::vector<Crossing>& crossings, uint32_t* keys);

  /// Writes the coarse positions of a range of sorted particles.
  void (*index_pairs)(const PairArgs& args, Range range);

  /// Adds the DPD forces between each row of the tile and itself, the next row, and the three
  /// rows above.
  void (*pair_forces)(const PairArgs& args, const Tile& tile);

  /// Adds a wall's repulsion, friction and noise.
  void (*wall_forces)(const WallArgs& args, const Particle* particles, size_t count, Float4* force);

  /// Adds (value, fourth) of each particle to the mesh. The value is the particle's velocity
  /// if `values` is null.
  void (*spread)(const MeshView& mesh, const Particle* particles, size_t count,
                 const Float4* values, float fourth);

  /// Writes `offset` plus the mesh's value at each particle. It is the adjoint of `spread`.
  void (*gather)(const MeshView& mesh, const Particle* particles, size_t count, Float4 offset,
                 Float4* out);

  /// Writes four independent standard normal numbers for each particle.
  void (*normals)(RandomKey key, const Particle* particles, size_t count, Float4* out);

  /// The field at charge `i` of the point charges in `count` runs, less that of smeared ones.
  Float4 (*real_space)(const RealSpaceArgs& args, size_t i, const Range* runs, size_t count);
};

/// The plain twins.
const Kernels& reference_kernels();

/// Every table that this processor can run, the best first and the plain twins last.
std::vector<Kernels> available_kernels();

/// The table of that name, in any letter case, or the best if the name is empty.
Kernels select_kernels(const std::string& name);

/// One of the five rows that a row is paired with.
struct NeighbourRow {
  int dy, dz;

  /// Finds the row's indices and how often each wrapped. False beyond an open face.
  bool locate(const CellGrid& grid, int& y, int& z, Int3& wraps) const {
    y += dy;
    z += dz;
    wraps = {0, y < 0 ? -1 : static_cast<int>(y == grid.cells[1]),
             static_cast<int>(z == grid.cells[2])};
    y -= wraps[1] * grid.cells[1];
    z -= wraps[2] * grid.cells[2];
    return (wraps[1] == 0 || grid.periodic[1]) && (wraps[2] == 0 || grid.periodic[2]);
  }
};
inline constexpr std::array<NeighbourRow, 5> kHalfShell{{{0, 0}, {1, 0}, {-1, 1}, {0, 1}, {1, 1}}};

}  // namespace condiff
