// Kernels::drift.

/// Moves kLanes particles, of which the first `valid` count.
HWY_INLINE bool drift_vector(const DriftArgs& args, Particle* p, const Float4* force, size_t valid,
                             std::vector<Crossing>& crossings, uint32_t* keys) {
  Columns x = load_positions(p), v = load_velocities(p);
  if (force != nullptr) {
    const Columns f = load_columns([force](size_t lane) HWY_ATTR { return &force[lane].x; });
    for (int a = 0; a < 3; ++a) v[a] = hn::MulAdd(f[a], all(args.kick), v[a]);
  }
  const auto counted = hn::FirstN(DI(), valid);
  auto stable = counted;
  VI crossed[3];
  for (int a = 0; a < 3; ++a) {
    const auto slow = hn::Le(hn::Abs(v[a]), all(args.max_speed));
    stable = hn::And(stable, hn::RebindMask(DI(), slow));
    const VI step = hn::NearestInt(hn::Mul(v[a], all(args.steps[a])));
    const VU moved = hn::Add(as_bits(x[a]), as_bits(step));
    // The change of the image count, -1, 0 or 1, is the carry of the addition less the step's sign
    // bit.
    const VI carry = as_int(hn::VecFromMask(DU(), hn::Lt(moved, as_bits(x[a]))));
    crossed[a] = hn::Sub(hn::ShiftRight<31>(step), carry);
    x[a] = as_float(moved);
    if (args.grid.periodic[a]) continue;
    const auto outside =
        hn::Gt(hn::Sub(moved, all(args.lowest[a])), all(args.highest[a] - args.lowest[a]));
    stable = hn::And(hn::AndNot(hn::RebindMask(DI(), outside), stable),
                     hn::Eq(crossed[a], hn::Zero(DI())));
  }
  if (!hn::AllFalse(DI(), hn::Xor(stable, counted))) return false;

  const VI any = hn::Or(hn::Or(crossed[0], crossed[1]), crossed[2]);
  if (!hn::AllTrue(DI(), hn::Eq(any, hn::Zero(DI())))) {
    HWY_ALIGN int32_t change[3][kLanes];
    for (int a = 0; a < 3; ++a) hn::Store(crossed[a], DI(), change[a]);
    uint8_t bytes[8] = {};
    hn::StoreMaskBits(DI(), hn::And(counted, hn::Ne(any, hn::Zero(DI()))), bytes);
    for (uint32_t lanes = bytes[0] | bytes[1] << 8; lanes != 0; lanes &= lanes - 1) {
      const size_t lane = hwy::Num0BitsBelowLS1Bit_Nonzero32(lanes);
      crossings.push_back({p[lane].id, {change[0][lane], change[1][lane], change[2][lane]}});
    }
  }

  v[3] = as_float(hn::Or(random_bits(args.pair_seed_key, as_bits(x[3]), 0), all(1U)));
  VU key = cell_of(as_bits(x[2]), args.grid.cells[2]);
  for (int a = 1; a >= 0; --a) {
    key = hn::Add(hn::Mul(key, all(static_cast<uint32_t>(args.grid.cells[a]))),
                  cell_of(as_bits(x[a]), args.grid.cells[a]));
  }
  hn::StoreU(key, DU(), keys);
  split_columns(x, [p](size_t lane, hn::Vec<D4> quad)
                       HWY_ATTR { hn::Store(quad, D4(), position_quad(p[lane])); });
  split_columns(v, [p](size_t lane, hn::Vec<D4> quad)
                       HWY_ATTR { hn::Store(quad, D4(), velocity_quad(p[lane])); });
  return true;
}

bool drift(const DriftArgs& shared_args, Particle* particles, const Float4* force, size_t count,
           std::vector<Crossing>& crossings, uint32_t* keys) {
  const DriftArgs args = shared_args;  // a local copy, which the compiler can keep in registers
  size_t i = 0;
  for (; i + kLanes <= count; i += kLanes) {
    const Float4* f = force != nullptr ? force + i : nullptr;
    for (size_t k = 0; k < kLanes; k += 2) prefetch(particles + i, kPrefetchDistance + k);
    for (size_t k = 0; k < kLanes; k += 4) prefetch(f, kPrefetchDistance + k);
    if (!drift_vector(args, particles + i, f, kLanes, crossings, keys + i)) return false;
  }
  if (i == count) return true;
  // The remainder is moved in a copy, since the particles after it belong to another thread.
  Particle rest[kLanes];
  uint32_t rest_keys[kLanes] = {};
  std::copy(particles + i, particles + count, rest);
  const Float4* f = force != nullptr ? force + i : nullptr;
  if (!drift_vector(args, rest, f, count - i, crossings, rest_keys)) return false;
  std::copy_n(rest, count - i, particles + i);
  std::copy_n(rest_keys, count - i, keys + i);
  return true;
}
