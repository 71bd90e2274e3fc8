#include "engine/particle_access.hpp"

#include <numeric>
#include <string_view>

#include "base/errors.hpp"

namespace condiff {
namespace {

/// The name of a collective call, with a hash of its arrays so that ranks notice if those differ.
template <class... Spans>
std::string call_name(System& system, const char* name, const Spans&... arrays) {
  std::string call = name;
  const auto digest = [](const auto& array) {
    const std::string_view bytes(reinterpret_cast<const char*>(array.data),
                                 array.size * sizeof(*array.data));
    return std::to_string(std::hash<std::string_view>()(bytes));
  };
  if (system.ranks().distributed()) (call += ... += digest(arrays));
  return call;
}

const double* flat(VectorSpan rows) { return reinterpret_cast<const double*>(rows.data); }

/// `get(slot)` returns the row of a particle that this rank owns.
template <class Row, class Get>
void read_rows(System& system, Particles& particles, IdSpan ids, Row* out, const Get& get) {
  struct Found {
    size_t index;
    Row row;
  };
  Communicator& ranks = system.ranks();
  ranks.collective(call_name(system, "read", ids), [&] {
    std::vector<Found> found;
    for (size_t k = 0; k < ids.size; ++k) {
      const std::optional<size_t> slot = particles.slot_of(ids[k]);
      if (!slot) continue;
      out[k] = get(*slot);
      if (ranks.distributed()) found.push_back({k, out[k]});
    }
    ranks.all_gather(found);
    for (const Found& each : found) out[each.index] = each.row;
  });
}

/// Calls `set(slot, row)` for each of the DPD particles that this rank owns.
template <class Set>
void write_rows(System& system, IdSpan ids, VectorSpan rows, const Set& set) {
  if (rows.size != ids.size) throw InputError("Each id needs one row.");
  system.ranks().collective(call_name(system, "write", ids, rows), [&] {
    for (size_t k = 0; k < ids.size; ++k) {
      if (const auto slot = system.fluid().particles().slot_of(ids[k])) set(*slot, rows[k]);
    }
  });
}

}  // namespace

void read_positions(System& system, const GroupName& group, IdSpan ids, bool folded, Vec3* out) {
  Particles& particles = system.particles(group);
  read_rows(system, particles, ids, out, [&](size_t slot) {
    const Particles::Place place = particles.place_of(slot);
    return system.box().unfold(place.x, folded ? Image{} : place.image);
  });
}

void read_velocities(System& system, IdSpan ids, Vec3* out) {
  Fluid& fluid = system.fluid();
  read_rows(system, fluid.particles(), ids, out,
            [&](size_t slot) { return to_vec3(fluid.velocity(slot)); });
}

void read_forces(System& system, IdSpan ids, Vec3* out) {
  Fluid& fluid = system.fluid();
  read_rows(system, fluid.particles(), ids, out,
            [&](size_t slot) { return to_vec3(system.solutes().force_at(slot, fluid)); });
}

void read_fields(System& system, const std::string& species, IdSpan ids, Vec3* out) {
  system.update_drifts();
  IonSpecies& ions = system.species(species);
  read_rows(system, ions.particles, ids, out,
            [&](size_t slot) { return to_vec3(ions.field.at(slot)); });
}

void read_stored(System& system, const GroupName& group, IdSpan ids, StoredParticle* out) {
  Particles& particles = system.particles(group);
  read_rows(system, particles, ids, out, [&](size_t slot) {
    const Particle& p = particles[slot];
    return StoredParticle{p.id, p.x, particles.place_of(slot).image, p.v};
  });
}

std::vector<uint32_t> storage_order(System& system, const GroupName& group, size_t begin,
                                    size_t end) {
  const Particles& particles = system.particles(group);
  std::vector<uint32_t> ids;
  system.ranks().collective("order", [&] {
    std::vector<size_t> sizes{particles.size()};
    const size_t rank = system.ranks().all_gather(sizes);
    const size_t first = std::accumulate(sizes.data(), sizes.data() + rank, size_t{0});
    for (size_t at = std::max(begin, first); at < std::min(end, first + particles.size()); ++at) {
      ids.push_back(particles[at - first].id);
    }
    system.ranks().all_gather(ids);
  });
  return ids;
}

std::pair<size_t, size_t> own_heights(System& system, size_t particles, size_t most_ions) {
  const auto layers = static_cast<size_t>(system.cell_grid(particles, most_ions).cells[2]);
  const Range heights =
      Decomposition{layers, system.ranks().size()}.heights_of(system.ranks().rank());
  return {heights.begin, heights.end};
}

void add_particles(System& system, VectorSpan positions, VectorSpan velocities) {
  if (positions.size != velocities.size) throw InputError("Each position needs one velocity.");
  system.ranks().collective(call_name(system, "add", positions, velocities), [&] {
    system.begin_edit();
    system.fluid().append(system.box(), flat(positions), flat(velocities), positions.size);
  });
}

void replace_ions(System& system, const std::string& species, VectorSpan positions,
                  bool provisional) {
  system.ranks().collective(call_name(system, "set ions", positions), [&] {
    system.set_ions(species, flat(positions), positions.size, provisional);
  });
}

void write_positions(System& system, IdSpan ids, VectorSpan positions) {
  system.begin_edit();
  write_rows(system, ids, positions, [&](size_t slot, const Vec3& x) {
    system.fluid().particles().place(system.box(), slot, x.data());
  });
}

void write_velocities(System& system, IdSpan ids, VectorSpan velocities) {
  system.begin_edit();
  write_rows(system, ids, velocities,
             [&](size_t slot, const Vec3& v) { system.fluid().set_velocity(slot, v.data()); });
}

void write_forces(System& system, IdSpan ids, VectorSpan forces) {
  system.begin_assigning_forces();
  write_rows(system, ids, forces,
             [&](size_t slot, const Vec3& force) { system.assign_force(slot, to_float4(force)); });
}

}  // namespace condiff
