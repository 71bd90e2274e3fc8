// Loads a cluster and its partners into lanes, so that each lane holds one pair.

/// A cluster is a run of up to this many particles of one row. It fills a quad of lanes, and each
/// quad of a vector pairs it with another partner.
constexpr size_t kCluster = 4;
constexpr size_t kPartnersAtOnce = kLanes / kCluster;
/// Partners are listed as their slot times this, so that the processor's own address scaling
/// reaches both a particle and its force.
constexpr uint32_t kSlotScale = 4;

/// Particles as columns.
struct Records {
  HWY_INLINE Records() {}  // NOLINT(modernize-use-equals-default): as for Columns
  VF x[3], v[3], pair_seed;
};

#if HWY_TARGET == HWY_AVX3_DL
/// Lane k gets the particle `which[k] / 8` of the four in two vectors. Highway 1.0 has no shuffle
/// with two sources.
HWY_INLINE Records pick_records(VF lower, VF upper, VU which) {
  const auto pick = [&](uint32_t word) HWY_ATTR {
    return VF{_mm512_permutex2var_ps(lower.raw, hn::Add(which, all(word)).raw, upper.raw)};
  };
  Records picked;
  for (uint32_t a = 0; a < 3; ++a) {
    picked.x[a] = pick(a);
    picked.v[a] = pick(4 + a);
  }
  picked.pair_seed = pick(7);
  return picked;
}
#endif

/// Each quad of lanes gets one partner.
HWY_INLINE Records load_partners(const Particle* particles, const uint32_t* partners) {
  const auto record = [&](size_t k) { return position_quad(*particles) + 2 * size_t{partners[k]}; };
#if HWY_TARGET == HWY_AVX3_DL
  HWY_ALIGN static constexpr uint32_t kWhich[] = {0,  0,  0,  0,  8,  8,  8,  8,
                                                  16, 16, 16, 16, 24, 24, 24, 24};
  const hn::Half<DF> half;
  return pick_records(hn::Combine(DF(), hn::Load(half, record(1)), hn::Load(half, record(0))),
                      hn::Combine(DF(), hn::Load(half, record(3)), hn::Load(half, record(2))),
                      hn::Load(DU(), kWhich));
#else
  const VF x = load_quads(
      DF(), [&](size_t lane) HWY_ATTR { return record(lane / kCluster); }, 0);
  const VF v = load_quads(
      DF(), [&](size_t lane) HWY_ATTR { return record(lane / kCluster) + 4; }, 0);
  Records loaded;
  loaded.x[0] = hn::Broadcast<0>(x), loaded.v[0] = hn::Broadcast<0>(v);
  loaded.x[1] = hn::Broadcast<1>(x), loaded.v[1] = hn::Broadcast<1>(v);
  loaded.x[2] = hn::Broadcast<2>(x), loaded.v[2] = hn::Broadcast<2>(v);
  loaded.pair_seed = hn::Broadcast<3>(v);
  return loaded;
#endif
}

/// Each quad of lanes gets the whole cluster. Unused lanes repeat the last member, since a weight
/// of 0 would not cancel a NaN read from beyond the array.
HWY_INLINE Records load_members(const Particle* first, uint32_t members) {
#if HWY_TARGET == HWY_AVX3_DL
  HWY_ALIGN static constexpr uint32_t kWhich[kCluster][kCluster] = {
      {0, 0, 0, 0}, {0, 8, 8, 8}, {0, 8, 16, 16}, {0, 8, 16, 24}};
  return pick_records(hn::LoadU(DF(), position_quad(first[0])),
                      hn::LoadU(DF(), position_quad(first[2])),
                      hn::LoadDup128(DU(), kWhich[members - 1]));
#else
  Columns x, v;
  for (uint32_t k = 0; k < kCluster; ++k) {
    const Particle& member = first[std::min(k, members - 1)];
    x[k] = hn::LoadDup128(DF(), position_quad(member));
    v[k] = hn::LoadDup128(DF(), velocity_quad(member));
  }
  x = transpose(x);
  v = transpose(v);
  Records loaded;
  for (int a = 0; a < 3; ++a) loaded.x[a] = x[a], loaded.v[a] = v[a];
  loaded.pair_seed = v[3];
  return loaded;
#endif
}
