#include "engine/meshes.hpp"

#include "base/memory.hpp"
#include "physics/mesh_transfer.hpp"

namespace condiff {
namespace {

void require_mesh_memory(const Context& context, double bytes) {
  require_memory(bytes / static_cast<double>(context.ranks.size()), "The mesh",
                 "Use a larger mesh_spacing, a smaller gap or a smaller box.");
}

}  // namespace

void Meshes::make_meshes(const Context& context, const Model& model) {
  const MeshShape charge = model.charge_mesh(context.box), fine = model.coupling_mesh(context.box);
  if (!coupling_ || !(mesh_->shape() == fine) || !(charge_mesh().shape() == charge)) {
    k_space_.reset();
    coupling_.reset();
    mesh_.reset();
    charge_mesh_.reset();
    const bool is_shared = charge == fine;
    size_t bytes = (2 * sizeof(Float4) + sizeof(float)) * fine.size();
    if (!is_shared) bytes += sizeof(Float4) * charge.size();
    require_mesh_memory(context, static_cast<double>(bytes));
    mesh_.emplace(fine, context.ranks, layers_);
    if (!is_shared) charge_mesh_.emplace(charge, context.ranks, layers_);
    coupling_.emplace(*mesh_);
  }
  MeshShape induction;
  if (model.induction)
    induction = MeshShape::for_spacing(context.box, model.induction_spacing, model.order);
  if (induction_mesh_ && induction_mesh_->shape() == induction) return;
  induction_.reset();
  induction_mesh_.reset();
  if (model.induction) induction_mesh_.emplace(induction, context.ranks, layers_);
}

void Meshes::prepare(const Context& context, const Model& model, const CellGrid& grid,
                     const State& state) {
  const Decomposition slabs{static_cast<size_t>(grid.cells[2]), context.ranks.size()};
  if (context.ranks.distributed() && slabs.layers != layers_) {
    induction_.reset();
    induction_mesh_.reset();
    coupling_.reset();
  }
  layers_ = slabs.layers;
  make_meshes(context, model);

  const size_t ions = model.ions_for_layout(count_all(state.ions));
  const auto tiles = [&](const MeshShape& shape, size_t particles) {
    return spreading_tiles(shape, grid, slabs.layers_of(context.ranks.rank()), particles);
  };
  const MeshShape& fine = mesh_.value().shape();
  coupling().set_tiles(tiles(fine, state.fluid.particles().total()), tiles(fine, ions));

  const auto prepare_solver = [&](std::optional<KSpace>& solver, Mesh& mesh,
                                  const std::optional<PoissonSettings>& settings) {
    mesh.clear(context.team);  // a failed run may have left infinities in its padding
    if (solver && !(settings == solver->settings())) solver.reset();
    if (!settings) return;
    if (!solver) {
      require_mesh_memory(context,
                          Poisson::bytes_needed(mesh.shape(), *settings, context.team.size()));
      solver.emplace(mesh, *settings);
    }
    solver->set_walls(context.box, model.wall_charges(), model.partition);
    solver->set_layout(tiles(mesh.shape(), ions), slabs);
  };
  prepare_solver(k_space_, charge_mesh(), model.poisson_settings());
  if (induction_mesh_) prepare_solver(induction_, *induction_mesh_, model.induction);
}

}  // namespace condiff
