// Kernels::wall_forces.

HWY_INLINE VF look_up(const Pattern& pattern, const Columns& x, int normal) {
  if (pattern.values.size() == 1) return all(pattern.values[0]);
  const auto cell = [&](int k) HWY_ATTR {
    return cell_of(as_bits(x[lateral_axes(normal)[k]]), pattern.cells[k]);
  };
  const VU index = hn::Add(hn::Mul(cell(0), all(static_cast<uint32_t>(pattern.cells[1]))), cell(1));
  return hn::GatherIndex(DF(), pattern.values.data(), as_int(index));
}

void wall_forces(const WallArgs& shared_args, const Particle* particles, size_t count,
                 Float4* force) {
  const WallArgs args = shared_args;
  const VF one = all(1.0F), reach = all(std::max(kWcaCutoff, args.range));
  const VF push = all(static_cast<float>(args.side) * args.repulsion);
  for (size_t i = 0; i < count; i += kLanes) {
    const Columns x = load_positions(particles + i);
    const VU along = as_bits(x[args.axis]), plane = all(args.plane);
    const VU steps = args.side > 0 ? hn::Sub(along, plane) : hn::Sub(plane, along);
    const VF d = hn::Mul(half_value(steps), all(2 * args.unit));
    if (hn::AllFalse(DF(), hn::Lt(d, reach))) continue;

    const VF inverse = hn::Div(one, d), cube = hn::Mul(inverse, hn::Mul(inverse, inverse));
    const VF sixth = hn::Mul(cube, cube);
    const VF repulsion = hn::IfThenElseZero(
        hn::Lt(d, all(kWcaCutoff)),
        hn::Mul(hn::Mul(push, inverse), hn::Mul(sixth, hn::MulSub(all(2.0F), sixth, one))));
    const VF weight = hn::Max(hn::NegMulAdd(d, all(1 / args.range), one), hn::Zero(DF()));
    const VF friction = hn::Mul(look_up(*args.friction, x, args.axis), weight);
    const VF noise = hn::Mul(all(args.noise), hn::Sqrt(friction));
    const VF drag = hn::Mul(all(args.drag), friction);
    const Columns v = load_velocities(particles + i);
    Columns f;
    for (int a = 0; a < 3; ++a) {
      f[a] = hn::NegMulAdd(drag, hn::Sub(v[a], all(args.velocity[a])),
                           hn::Mul(noise, signed_value(random_bits(args.key, as_bits(x[3]), a))));
      if (a == args.axis) f[a] = hn::Add(f[a], repulsion);
    }
    f[3] = hn::Zero(DF());
    split_columns(f, [&](size_t lane, hn::Vec<D4> quad) HWY_ATTR {
      if (i + lane >= count) return;
      float* to = &force[i + lane].x;
      hn::Store(hn::Add(hn::Load(D4(), to), quad), D4(), to);
    });
  }
}
