// The DPD force in full, with either weight function and a transverse friction. The default force
// has a shorter form in ClusterForces.

/// Is added to each squared distance, to avoid dividing by 0.
constexpr float kLeastSquaredDistance = 1e-10F;

/// The forces on the `other` particles. `d` leads to them, `r2` is its square, and `cut` is 2 /
/// r_c.
HWY_INLINE void full_pair_force(const PairArgs& args, const Records& own, const Records& other,
                                const VF* d, VF r2, VF cut, VF* force) {
  const VF zero = hn::Zero(DF()), one = all(1.0F), guess = reciprocal_root(r2);
  const VF inverse =
      hn::Mul(guess, hn::NegMulAdd(hn::Mul(r2, guess), hn::Mul(guess, all(0.5F)), all(1.5F)));
  const auto acts = hn::And(hn::Lt(hn::Mul(hn::Mul(r2, cut), cut), all(4.0F)),
                            hn::Gt(r2, all(kLeastSquaredDistance)));
  const VF w =
      hn::IfThenElseZero(acts, hn::NegMulAdd(hn::Mul(r2, inverse), all(args.unit[0]), one));
  const auto weight = [&](bool flat) HWY_ATTR { return flat ? hn::IfThenElseZero(acts, one) : w; };
  // The noise less the friction, of one term.
  const auto thermal = [](VF w, VF noise, float friction, VF velocity) HWY_ATTR {
    return hn::Mul(w, hn::NegMulAdd(hn::Mul(w, all(friction)), velocity, noise));
  };

  VF axis[3], velocity[3], approach = zero;
  for (int a = 0; a < 3; ++a) {
    axis[a] = hn::Mul(d[a], inverse);
    velocity[a] = hn::Sub(other.v[a], own.v[a]);
    approach = hn::MulAdd(axis[a], velocity[a], approach);
    force[a] = zero;
  }
  const VU own_seed = as_bits(own.pair_seed), other_seed = as_bits(other.pair_seed);
  const VU seed = hn::Mul(other_seed, own_seed);
  const VF noise = hn::Mul(signed_value(seed), all(args.noise));
  VF along = hn::MulAdd(w, all(args.repulsion),
                        thermal(weight(args.flat), noise, args.friction, approach));

  if (args.across.friction > 0) {
    const auto first =
        hn::Lt(as_int(hn::ShiftRight<1>(other_seed)), as_int(hn::ShiftRight<1>(own_seed)));
    const VF size = hn::IfThenElse(hn::RebindMask(DF(), first), all(args.across.noise),
                                   all(-args.across.noise));
    for (uint32_t a = 0; a < 3; ++a) {
      const VF random = signed_value(mix(hn::Add(seed, all((a + 1) * kSlotStride))));
      force[a] = thermal(weight(args.across.flat), hn::Mul(random, size), args.across.friction,
                         velocity[a]);
      along = hn::NegMulAdd(force[a], axis[a], along);
    }
  }
  for (int a = 0; a < 3; ++a) force[a] = hn::MulAdd(along, axis[a], force[a]);
}
