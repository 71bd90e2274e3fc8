#include "device/mesh/fields.hpp"

namespace condiff::device {

Fields::Fields(Executor& executor, const Model& model, const State& host, const Scene& scene,
               const Solver* solver)
    : executor_(executor),
      solver_(solver),
      tables_(executor),
      partition_(model.partition),
      source_dipole_(model.reservoirs.source ? model.reservoirs.source->dipole : Vec3{}),
      dipole_(tables_.allocate<ExactSum>(1)) {
  std::vector<FieldProfile> potentials;
  potentials.reserve(model.potentials.size());
  for (const ExternalPotential& each : model.potentials)
    potentials.push_back({each.axis, tables_.copy(each.field)});
  potentials_ = tables_.copy(potentials);

  std::vector<float> by_tag;
  by_tag.reserve(host.ions.size());
  for (const auto& [name, species] : host.ions)
    by_tag.push_back(static_cast<float>(species.parameters.charge()));
  ions_.emplace(charges(scene.ions, by_tag));
  if (!host.solutes.any_charged()) return;
  by_tag.clear();
  for (const Solute& solute : host.solutes.list())
    by_tag.push_back(static_cast<float>(solute.charge));
  solutes_.emplace(charges(scene.centres, by_tag));
}

Fields::Charges Fields::charges(const Sorted& sorted, const std::vector<float>& by_tag) {
  Charges made{sorted, tables_.copy(by_tag).data, {}};
  if (solver_ != nullptr) made.spreader.emplace(executor_, solver_->shape(), sorted.cells);
  return made;
}

FieldSources Fields::solve(const Scene& scene, bool for_potential, const Charges* more) const {
  if (solver_ == nullptr) return {{}, potentials_};
  Solution solution{solver_->mesh(), solver_->potential_axis()};
  const auto spread = [&](const Charges& each, bool adds) {
    each.spreader.value().spread(each.sorted, OfCharges{each.by_tag}, solution.mesh.nodes, adds);
  };
  spread(ions_.value(), false);
  if (solutes_) spread(*solutes_, true);
  if (more != nullptr) spread(*more, true);
  solver_->solve(for_potential, scene.source_charge);
  if (!partition_) return {solution, potentials_};
  solution.partition = *partition_;
  solution.dipole = dipole_;
  solution.source_charge = scene.source_charge;
  solution.source_dipole = source_dipole_[partition_->axis];
  sum_charges(executor_, scene, HeightOverMiddle{*partition_}, dipole_);
  if (more != nullptr)
    executor_.for_each(more->sorted.count,
                       AddDipoles{scene.now, more->sorted, more->by_tag, solution});
  return {solution, potentials_};
}

void Fields::update(const Scene& scene) const {
  if (scene.ions.count == 0 && !solutes_) return;
  const FieldSources sources = solve(scene, false, nullptr);
  if (solutes_) executor_.for_each(scene.solutes.size, GatherSoluteFields{scene, sources});
  with_order(sources.solution.mesh.order, [&](auto order) {
    executor_.for_each(scene.ions.count, GatherFields<order()>{scene, sources});
  });
}

}  // namespace condiff::device
