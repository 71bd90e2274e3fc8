#include "physics/electrostatics.hpp"

#include "physics/mesh_transfer.hpp"

namespace condiff {
namespace {

/// The charges go to `w`, which is 0 already. The rest of each node is spoilt.
void spread_charge(const Context& context, const Tiling& tiles, Mesh& mesh, const Ions& ions) {
  tiles.for_each(context.team, [&](const Tile& tile) {
    for (const auto& [name, species] : ions) {
      spread_tile(context, species.particles, tile, nullptr, species.parameters.charge(), mesh);
    }
  });
  mesh.for_each_plane(context.team, [&](int z) { mesh.fold(z); });
}

}  // namespace

void Electrostatics::set_walls(const std::vector<Wall>& walls) {
  solver_.clear_sheets();
  for (const Wall& wall : walls) solver_.add_sheet(wall.position, wall.charge_density);
}

void Electrostatics::update_fields(const Context& context, const Tiling& tiles, Mesh& mesh,
                                   const Vec3& applied, Ions& ions) {
  spread_charge(context, tiles, mesh, ions);
  solver_.solve(context.team, mesh);
  mesh.for_each_plane(context.team, [&](int z) { mesh.fill(z); });
  for (auto& entry : ions) {
    IonSpecies& species = entry.second;
    species.particles.for_each_layer(context.team, [&](Range slots, size_t /*z*/) {
      gather_slots(context, species.particles, slots, mesh, applied, species.field.data());
    });
  }
}

double Electrostatics::energy(const Context& context, const Tiling& tiles, Mesh& mesh,
                              const Ions& ions) {
  spread_charge(context, tiles, mesh, ions);
  double energy = solver_.energy(context.team, mesh);
  mesh.clear(context.team);
  for (const auto& [name, species] : ions) {
    energy -= static_cast<double>(species.particles.size()) * square(species.parameters.charge()) *
              settings_.coulomb / (2 * std::sqrt(kPi) * settings_.smearing);
  }
  return energy;
}

}  // namespace condiff
