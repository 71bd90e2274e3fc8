#include "physics/solutes/pair_potentials.hpp"

#include "base/errors.hpp"
#include "particles/neighbours.hpp"
#include "physics/fluid/virial.hpp"
#include "physics/solutes/coincidence.hpp"

namespace condiff {
namespace {

/// A smaller distance, in sigma, counts as an overlap. The force there is over 10^6 epsilon /
/// sigma.
constexpr double kDeepestOverlap = 0.45;

double differs_within(const PairPotential& pair, const PairPotential& common) {
  const bool same_hat = pair.hat_force == common.hat_force && pair.hat_cutoff == common.hat_cutoff;
  return same_hat ? pair.range_without_hat() : std::max(pair.range(), common.hat_cutoff);
}

[[noreturn]] void report_overlap(uint32_t first, uint32_t second, double distance) {
  throw SimulationError(text("The particles ", std::min(first, second), " and ",
                             std::max(first, second), " overlap: they are ", distance,
                             " apart. Start them about one sigma apart, as part.fill does if the "
                             "interaction is set first, or call integrator.steepest_descent. If a "
                             "run led to this, use a smaller time_step."));
}

/// The hat force that the DPD kernel can compute, or an empty potential.
PairPotential common_hat(const PairTable& table, const DpdFriction& friction, double cutoff) {
  const auto fluid = table.find({0, 0});
  if (!friction.acts() || fluid == table.end() || fluid->second.hat_cutoff != cutoff) return {};
  return {fluid->second.hat_force, cutoff};
}

}  // namespace

PairPotentials::PairPotentials(const PairTable& table, const DpdFriction& friction, double cutoff)
    : friction_(friction), common_(common_hat(table, friction, cutoff)) {
  for (const auto& [types, pair] : table) types_ = std::max<size_t>(types_, types.second + 2);
  matrix_.resize(types_ * types_);
  for (const auto& [types, pair] : table) {
    matrix_[types.first * types_ + types.second] = pair;
    matrix_[types.second * types_ + types.first] = pair;
    range_ = std::max(range_, pair.range());
  }
  reach_.assign(types_, 0);
  for (size_t entry = 0; entry < matrix_.size(); ++entry) {
    double& reach = reach_[entry / types_];
    reach = std::max(reach, differs_within(matrix_[entry], common_));
  }
  fluid_differs_ = differs_within(matrix_[0], common_) > 0;
}

void PairPotentials::compute(const Context& context, const ForceTerms& what, Fluid& fluid,
                             Solutes& solutes) {
  if (range_ == 0) return;
  const Particles& particles = fluid.particles();
  // Each searching particle sums the force on itself. A partner that runs no search of its own also
  // gets the opposite force. A rank sees only its own particles, so it searches on behalf of other
  // ranks' solutes too.
  const auto search = [&](size_t item, std::vector<SlotForce>& contributions) {
    const size_t slot = fluid_differs_ ? item : solutes.slot(item);
    const bool here = fluid_differs_ || solutes.is_here(item);
    const Particle& p = fluid_differs_ ? particles[slot] : solutes.particle(item);
    const size_t type = solutes.type_of(p.id);
    const double reach = reach_[std::min(type, types_ - 1)];
    if (reach == 0) return;
    Vec3 sum{};
    for_each_within(particles, context.box, p.x, reach, [&](size_t other, double r2) {
      if (other == slot) return;
      const Particle& q = particles[other];
      const PairPotential& pair = between(type, solutes.type_of(q.id));
      if (r2 >= square(differs_within(pair, common_)) || solutes.are_excluded(p.id, q.id)) return;
      const double r = std::sqrt(r2);
      const double deepest = kDeepestOverlap * pair.core();
      if (r < deepest && !what.capped) {
        report_overlap(solutes.user_id(p.id), solutes.user_id(q.id), r);
      }
      // At r = 0 the DPD kernel gives no force, so the common hat is not subtracted.
      const double size = pair.force(std::max(r, deepest));
      const Vec3 force = r > 0 ? (size - common_.force(r)) / r * context.box.separation(p.x, q.x)
                               : size * fallback_direction(q.id, p.id);
      const bool searches = fluid_differs_ || solutes.index_of(q.id) < solutes.size();
      if (here || !searches) sum += force;
      if (!here || !searches) contributions.push_back({other, to_float4(-1 * force)});
    });
    if (here) {
      fluid.forces()[slot] += to_float4(sum);
    } else {
      contributions.push_back({slot, to_float4(sum)});
    }
  };
  contributions_.run(context.team, fluid_differs_ ? particles.size() : solutes.size(), search,
                     [&](const SlotForce& part) { solutes.apply(part, fluid); });
  if (common_.hat_force != 0) cancel_excluded_hats(context.box, fluid, solutes);
}

void PairPotentials::cancel_excluded_hats(const Box& box, Fluid& fluid, Solutes& solutes) const {
  for (const Exclusion& pair : solutes.exclusions) {
    const size_t first = solutes.index_of(pair[0]), second = solutes.index_of(pair[1]);
    const Vec3 apart = box.separation(solutes.particle(first).x, solutes.particle(second).x);
    if (!solutes.is_here(first) || norm(apart) == 0) continue;
    const Vec3 force = common_.force(norm(apart)) / norm(apart) * apart;
    solutes.apply({solutes.slot(first), to_float4(-1 * force)}, fluid);
    solutes.apply({solutes.slot(second), to_float4(force)}, fluid);
  }
}

template <class Add>
void PairPotentials::for_each_pair(const Fluid& fluid, const Solutes& solutes, double reach,
                                   Tally& tally, const Add& add) const {
  const Particles& particles = fluid.particles();
  const PairPotential none;
  const auto add_partners = [&](const Particle& p, double* sums) {
    for_each_within(particles, tally.context().box, p.x, reach, [&](size_t slot, double r2) {
      const Particle& q = particles[slot];
      if (q.id <= p.id) return;
      const PairPotential& pair = between(solutes.type_of(p.id), solutes.type_of(q.id));
      add(p, q, solutes.are_excluded(p.id, q.id) ? none : pair, std::sqrt(r2), sums);
    });
  };
  tally.for_each_particle(particles, add_partners, reach);
}

void PairPotentials::add_energy(EnergyKind kind, const Fluid& fluid, const Solutes& solutes,
                                Tally& tally) const {
  if (kind != EnergyKind::kNonBonded || range_ == 0) return;
  const auto add = [](const Particle& /*p*/, const Particle& /*q*/, const PairPotential& pair,
                      double r, double* sum) { *sum += pair.energy(r); };
  for_each_pair(fluid, solutes, range_, tally, add);
}

void PairPotentials::add_virial(const Fluid& fluid, const Solutes& solutes, Tally& tally) const {
  const Context& context = tally.context();
  const auto add = [&](const Particle& p, const Particle& q, const PairPotential& pair, double r,
                       double* tensor) {
    if (r > 0) add_pair_virial(context, friction_, p, q, r, pair.force(r), tensor);
  };
  for_each_pair(fluid, solutes, std::max(range_, friction_.acts() ? context.cutoff : 0), tally,
                add);
}

}  // namespace condiff
