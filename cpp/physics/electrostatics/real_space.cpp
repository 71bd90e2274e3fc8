#include "physics/electrostatics/real_space.hpp"

#include <algorithm>
#include <numeric>

namespace condiff {

RealSpace::RealSpace(const Box& box, RealSpaceSettings settings)
    : settings_(std::move(settings)),
      normal_(!box.periodic[0]   ? 0
              : !box.periodic[1] ? 1
                                 : 2) {
  settings_.cutoff = std::min<double>(settings_.cutoff, kLongestRealSpaceCutoff);
  if (!settings_.conductors) return;
  const auto [lower, upper] = *settings_.conductors;
  const auto [first, second] = lateral_axes(normal_);
  own_images_.emplace(std::array{box.length[first], box.length[second]}, upper - lower);
}

double RealSpace::height(const Box& box, const Ion& ion) const {
  return ion.x[normal_] * box.unit(normal_) - settings_.conductors.value()[0];
}

Box RealSpace::add_images(const Box& box, double reach) {
  const double width = settings_.conductors.value()[1] - settings_.conductors.value()[0];
  Box wider = box;
  wider.length[normal_] = width + 2 * reach;
  const auto moved = [&](Fixed3 x, double to) {
    x[normal_] = static_cast<uint32_t>(
        std::clamp(std::round((to + reach) / wider.unit(normal_)), 0.0, kFixedRange - 1));
    return x;
  };
  // Copy m of the slit lies m widths up, and the odd copies are reflected.
  const auto copies = static_cast<int>(std::ceil(reach / width));
  first_image_.assign(1, 0);
  for (size_t k = 0; k < ions_.size(); ++k) {
    const double z = height(box, ions_[k]);
    positions_[k] = moved(ions_[k].x, z);
    for (int m = -copies; m <= copies; ++m) {
      const bool reflected = m % 2 != 0;
      const double image = m * width + (reflected ? width - z : z);
      if (m == 0 || image <= -reach || image >= width + reach) continue;
      images_.push_back({k, reflected});
      positions_.push_back(moved(ions_[k].x, image));
    }
    first_image_.push_back(images_.size());
  }
  return wider;
}

RealSpaceArgs RealSpace::gather(const Context& context, Ions& ions, Solutes& solutes,
                                double reach) {
  const double smearing = settings_.smearing;
  images_.clear();
  double diameter = std::min(std::min<double>(settings_.cutoff, kRealSpaceCutoff) * smearing,
                             settings_.smallest_core);
  for (auto& [name, species] : ions) {
    const auto charge = static_cast<float>(species.parameters.charge());
    if (charge != 0 && species.particles.total() > 0) {
      diameter = std::min(diameter, species.parameters.diameter);
    }
  }
  ions_.resize(count_here(ions));
  context.team.for_each_range(ions_.size(), kPointGrain, [&](Range part) {
    for_each_species_in(ions, part, [&](IonSpecies& species, Range slots, size_t first) {
      const auto charge = static_cast<float>(species.parameters.charge());
      for (size_t slot = slots.begin; slot < slots.end; ++slot)
        ions_[first + slot] = {species.particles[slot].x, charge, &species.field[slot]};
    });
  });
  for (size_t index = 0; index < solutes.size(); ++index) {
    if (solutes[index].charge == 0 || !solutes.is_here(index)) continue;
    ions_.push_back({solutes.particle(index).x, static_cast<float>(solutes[index].charge),
                     &solutes.field[index]});
  }
  const size_t own = ions_.size(), first = context.ranks.all_gather(ions_);
  positions_.resize(ions_.size());
  context.team.for_each_range(ions_.size(), kPointGrain, [&](Range part) {
    for (size_t k = part.begin; k < part.end; ++k) {
      positions_[k] = ions_[k].x;
      if (k < first || k >= first + own) ions_[k].field = nullptr;
    }
  });
  const Box box = settings_.conductors ? add_images(context.box, reach * smearing) : context.box;
  cells_.build(context.team, box, reach * smearing, positions_);
  charges_.resize(positions_.size());
  image_slots_.resize(images_.size());
  context.team.for_each_range(positions_.size(), kPointGrain, [&](Range slots) {
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      const size_t source = cells_.source(slot);
      if (source < ions_.size()) {
        charges_[slot] = ions_[source].charge;
        continue;
      }
      const Image& image = images_[source - ions_.size()];
      charges_[slot] = image.reflected ? -ions_[image.ion].charge : ions_[image.ion].charge;
      image_slots_[source - ions_.size()] = slot;
    }
  });
  RealSpaceArgs args;
  for (int a = 0; a < 3; ++a) {
    args.x[a] = cells_.coordinates(a);
    args.unit[a] = cells_.unit()[a] / static_cast<float>(smearing);
  }
  args.charge = charges_.data();
  args.nearest = static_cast<float>(std::max(diameter / 2 / smearing, 1e-6));
  args.cutoff = static_cast<float>(settings_.cutoff);
  return args;
}

const RealSpace::Ion* RealSpace::own_ion(size_t slot) const {
  const size_t source = cells_.source(slot);
  return source < ions_.size() && ions_[source].field != nullptr ? &ions_[source] : nullptr;
}

Float4 RealSpace::wall_field(const Box& box, const Walls& walls, const Ion& ion) const {
  Float4 field = walls.real_space_field(box, ion.x);
  if (settings_.wall_images) field += settings_.wall_images->at(box, ion.x);
  return field;
}

void RealSpace::add_fields(const Context& context, const Walls& walls, Ions& ions,
                           Solutes& solutes) {
  const RealSpaceArgs args = gather(context, ions, solutes, settings_.cutoff);
  const auto scale = static_cast<float>(settings_.coulomb / square(settings_.smearing));
  cells_.for_each_cell(context.team, [&](Range slots, const Runs& runs) {
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      const Ion* ion = own_ion(slot);
      if (ion == nullptr) continue;
      Float4 field = context.kernels.real_space(args, slot, runs.begin(), runs.count) * scale;
      if (own_images_) {
        // The kernel itself takes the ion's own images out again, so both calls agree on which of
        // them are within the cutoff.
        const size_t source = cells_.source(slot);
        for (size_t k = first_image_[source]; k < first_image_[source + 1]; ++k) {
          const Range image{image_slots_[k], image_slots_[k] + 1};
          field += context.kernels.real_space(args, slot, &image, 1) * -scale;
        }
        field[normal_] += static_cast<float>(settings_.coulomb * ion->charge *
                                             own_images_->at(height(context.box, *ion)).field);
      }
      field += wall_field(context.box, walls, *ion);
      field.w = 0;
      *ion->field += field;
    }
  });
}

// The reach may be up to a whole edge, so the second nearest copy along each axis can count too.
double RealSpace::pair_potential(const Box& box, Float3 separation, double nearest,
                                 double reach) const {
  std::array<std::array<double, 2>, 3> squares{};
  Int3 copies{};
  for (int a = 0; a < 3; ++a) {
    const double beyond = box.length[a] - std::abs(separation[a]);
    squares[a] = {square<double>(separation[a]), square(beyond)};
    copies[a] = box.periodic[a] && beyond < reach ? 2 : 1;
  }
  double sum = 0;
  for (int x = 0; x < copies[0]; ++x) {
    for (int y = 0; y < copies[1]; ++y) {
      for (int z = 0; z < copies[2]; ++z) {
        const double r2 = squares[0][x] + squares[1][y] + squares[2][z];
        if (r2 >= square(reach)) continue;
        const double r = std::max(std::sqrt(r2), nearest);
        sum += std::erfc(r / (2 * settings_.smearing)) / r;
      }
    }
  }
  return sum;
}

double RealSpace::energy(const Context& context, const Walls& walls, Ions& ions, Solutes& solutes) {
  const Box& box = context.box;
  double reach = kLongestRealSpaceCutoff * settings_.smearing;
  for (int a = 0; a < 3; ++a) reach = box.periodic[a] ? std::min(reach, box.length[a]) : reach;
  const double nearest =
      gather(context, ions, solutes, reach / settings_.smearing).nearest * settings_.smearing;
  // Each pair of ions counts once. The energy with an image is half of that with a real charge.
  const auto share = [this](size_t slot, size_t other) {
    if (cells_.source(other) < ions_.size()) return other < slot ? 1.0 : 0.0;
    return images_[cells_.source(other) - ions_.size()].ion == cells_.source(slot) ? 0.0 : 0.5;
  };
  std::vector<double> energies(positions_.size());
  cells_.for_each_cell(context.team, [&](Range slots, const Runs& runs) {
    for (size_t slot = slots.begin; slot < slots.end; ++slot) {
      const Ion* ion = own_ion(slot);
      if (ion == nullptr || ion->charge == 0) continue;
      double potential =
          own_images_ ? ion->charge * own_images_->at(height(box, *ion)).potential / 2 : 0;
      for (const Range& run : runs) {
        for (size_t other = run.begin; other < run.end; ++other) {
          const double charge = share(slot, other) * charges_[other];
          if (charge == 0) continue;
          potential += charge * pair_potential(box, cells_.separation(slot, other), nearest, reach);
        }
      }
      energies[slot] =
          ion->charge * (settings_.coulomb * potential + wall_field(box, walls, *ion).w);
    }
  });
  return context.ranks.sum(std::accumulate(energies.begin(), energies.end(), 0.0));
}

void RealSpace::require_uncrowded(const Context& context, Ions& ions, Solutes& solutes) {
  gather(context, ions, solutes, settings_.cutoff);
  cells_.require_uncrowded();
}

}  // namespace condiff
