#include "device/particle_store.hpp"

namespace condiff::device {

ParticleStore::ParticleStore(Executor& executor, const CellGrid& grid, const Contents& contents,
                             const std::optional<Coarsening>& coarsening)
    : executor_(executor) {
  const size_t count = contents.images.size(), filled = contents.places.size();
  sorted_ = {{executor, count}, {executor, count}, {executor, contents.images}};
  executor.upload(sorted_.places.data(), contents.places.data(), filled * sizeof(Place));
  executor.upload(sorted_.motions.data(), contents.motions.data(), filled * sizeof(Motion));
  marked_total_ = {executor, 1};
  queued_ = {{executor, count}, {executor, count}, {}};
  marked_ = {{executor, count}, {executor, count}, {executor, count}};
  tickets_ = {executor, count};
  ids_ = {executor, count};
  counts_ = {executor, grid.size() + 1};
  starts_ = {executor, grid.size() + 1};
  scan_ = executor.plan_scan(counts_.data(), starts_.data(), counts_.size());
  const Sorted sorted{sorted_.places.data(),
                      sorted_.motions.data(),
                      starts_.data(),
                      sorted_.images.data(),
                      grid,
                      static_cast<uint32_t>(count)};
  queue_ = {sorted,          queued_.places.data(), queued_.motions.data(),
            tickets_.data(), counts_.data(),        ids_.data()};
  if (coarsening) {
    coarse_ = {executor, count / 4 + 1};
    queue_.coarse = coarse_.data();
    queue_.coarsening = *coarsening;
  }
  executor.for_each(count, Enqueue{queue_, static_cast<uint32_t>(filled)});
  sort();
}

void ParticleStore::sort() {
  if (tickets_.size() == 0) return;
  scan_();
  executor_.for_each(tickets_.size(), ListIds{queue_});
  executor_.for_each(tickets_.size(), Dequeue{queue_});
}

ParticleStore::Contents ParticleStore::download() const {
  uint32_t filled = 0;
  executor_.download(&filled, total(), sizeof(filled));
  return {sorted_.places.download(executor_, filled), sorted_.motions.download(executor_, filled),
          sorted_.images.download(executor_, sorted_.images.size())};
}

void ParticleStore::copy(const Arrays& to, const Arrays& from) {
  executor_.copy(to.places.data(), from.places.data(), from.places.bytes());
  executor_.copy(to.motions.data(), from.motions.data(), from.motions.bytes());
  executor_.copy(to.images.data(), from.images.data(), from.images.bytes());
}

void ParticleStore::mark() {
  copy(marked_, sorted_);
  executor_.copy(marked_total_.data(), total(), sizeof(uint32_t));
}

void ParticleStore::roll_back() {
  copy(sorted_, marked_);
  executor_.copy(total(), marked_total_.data(), sizeof(uint32_t));
}

}  // namespace condiff::device
