// A system's exact state as arrays, for checkpoints.
#include <numeric>

#include "bindings/arrays.hpp"

namespace condiff {
namespace {

/// A particle's words: its position, its image, and its mid-step velocity.
constexpr size_t kWords = 9;
/// The ids and words of this rank's particles, by slot; and the number on all ranks.
using Stored = std::tuple<Array<uint32_t>, Array<uint32_t>, size_t>;

Particles::State from_stored(const Stored& group, bool sparse) {
  const auto& [ids, words, total] = group;
  if (words.size() != static_cast<py::ssize_t>(kWords) * ids.size())
    throw py::value_error("expected a row for each id");
  Particles::State state{AlignedVector<Particle>(ids.size()), IdMap<Image>(sparse), total};
  state.images.cover(total);
  for (size_t slot = 0; slot < state.records.size(); ++slot) {
    Particle& p = state.records[slot];
    const uint32_t* row = words.data() + kWords * slot;
    Image image{};
    p.id = ids.data()[slot];
    std::memcpy(p.x.data(), row, sizeof p.x);
    std::memcpy(image.data(), row + 3, sizeof image);
    std::memcpy(p.v.data(), row + 6, sizeof p.v);
    state.images.set(p.id, image);
  }
  return state;
}

}  // namespace

void bind_snapshot(py::class_<System>& system) {
  system.def_property_readonly("up_to_date", &System::up_to_date);
  system.def_property_readonly("held", [](System& self) { return self.fluid().held() != nullptr; });
  system.def("words", [](System& self, const Name& name, const Ids& ids) {
    Particles& particles = self.particles(name);
    return read_rows<uint32_t, kWords>(self, particles, ids, [&](size_t slot) {
      std::array<uint32_t, kWords> words{};
      const Particles::Place place = particles.place_of(slot);
      std::memcpy(words.data(), &place, sizeof place);
      std::memcpy(words.data() + 6, particles[slot].v.data(), sizeof(Float3));
      return words;
    });
  });
  // The ids in a range of slots, which count on from rank to rank.
  system.def("order", [](System& self, const Name& name, size_t begin, size_t end) {
    const Particles& particles = self.particles(name);
    std::vector<uint32_t> ids;
    self.ranks().collective("order", [&] {
      std::vector<size_t> sizes{particles.size()};
      const size_t rank = self.ranks().all_gather(sizes);
      const size_t first = std::accumulate(sizes.data(), sizes.data() + rank, size_t{0});
      for (size_t at = std::max(begin, first); at < std::min(end, first + particles.size()); ++at) {
        ids.push_back(particles[at - first].id);
      }
      self.ranks().all_gather(ids);
    });
    return Array<uint32_t>(static_cast<py::ssize_t>(ids.size()), ids.data());
  });
  system.def("own_heights", [](System& self, size_t particles, size_t most_ions) {
    const auto layers = static_cast<size_t>(self.cell_grid(particles, most_ions).cells[2]);
    const Range heights =
        Decomposition{layers, self.ranks().size()}.heights_of(self.ranks().rank());
    return std::pair(heights.begin, heights.end);
  });
  system.def("restore", [](System& self, uint64_t step, const Stored& fluid,
                           const std::optional<Array<float>>& held,
                           const std::map<std::string, Stored>& ions, const Rotations& rotations) {
    const bool sparse = self.ranks().distributed();
    Snapshot snapshot{step, {from_stored(fluid, sparse), nullptr}, {}, rotations};
    if (held) {
      const Particles::State& state = snapshot.fluid.particles;
      snapshot.fluid.held = std::make_shared<IdMap<Float3>>(sparse);
      snapshot.fluid.held->cover(state.total);
      for (size_t slot = 0; slot < state.records.size(); ++slot) {
        snapshot.fluid.held->set(state.records[slot].id,
                                 {held->at(slot, 0), held->at(slot, 1), held->at(slot, 2)});
      }
    }
    for (const auto& [name, group] : ions) snapshot.ions[name] = from_stored(group, sparse);
    self.restore(snapshot);
  });
}

}  // namespace condiff
