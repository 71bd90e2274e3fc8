// Kernels::real_space.

/// The real-space force, divided by r, is 1 / r^3 minus a smooth function of r^2. This polynomial
/// in 2 r^2 / kRealSpaceCutoff^2 - 1, highest power first, interpolates the smooth function at the
/// Chebyshev points.
constexpr std::array kSmearedForce{
    -1.801022698e-05F, 7.422237542e-05F,  -2.333763623e-04F, 7.574397286e-04F,  -2.202778701e-03F,
    5.495042824e-03F,  -1.162223363e-02F, 2.023298208e-02F,  -2.754863226e-02F, 2.584686928e-02F};

/// The same up to kLongestRealSpaceCutoff, and as exact as float32 allows.
constexpr std::array kLongSmearedForce{
    -5.476050501e-05F, 1.365138160e-04F,  -7.968831051e-05F, 1.316273265e-04F,  -6.273248000e-04F,
    1.213777461e-03F,  -1.782572945e-03F, 2.857177518e-03F,  -4.497474059e-03F, 6.356429309e-03F,
    -8.262556046e-03F, 1.000407990e-02F,  -1.122905035e-02F, 1.167691965e-02F,  -1.127611473e-02F,
    1.009782776e-02F,  -8.229695261e-03F, 5.518007558e-03F};

template <size_t Terms>
HWY_INLINE Float4 real_space_by(const std::array<float, Terms>& polynomial, float range,
                                const RealSpaceArgs& args, size_t i, const Range* runs,
                                size_t count) {
  const DF df;
  const VF nearest = all(square(args.nearest)), reach = all(square(args.cutoff));
  const VF to_argument = all(2 / square(range)), one = all(1.0F);
  const VU centre[3] = {all(args.x[0][i]), all(args.x[1][i]), all(args.x[2][i])};
  VF sums[3] = {hn::Zero(df), hn::Zero(df), hn::Zero(df)};
  for (const Range* run = runs; run != runs + count; ++run) {
    for (size_t j = run->begin; j < run->end; j += kLanes) {
      VF d[3], r2 = hn::Zero(df);
      for (int a = 0; a < 3; ++a) {
        const VU steps = hn::Sub(centre[a], hn::LoadU(DU(), args.x[a] + j));
        d[a] = hn::Mul(signed_value(steps), all(args.unit[a]));
        r2 = hn::MulAdd(d[a], d[a], r2);
      }
      const auto counts = hn::And(hn::Lt(r2, reach), hn::FirstN(df, run->end - j));
      r2 = hn::Max(r2, nearest);
      const VF argument = hn::MulSub(r2, to_argument, one);
      VF smeared = all(polynomial[0]);
      for (size_t k = 1; k < Terms; ++k) {
        smeared = hn::MulAdd(smeared, argument, all(polynomial[k]));
      }
      const VF point = hn::Div(one, hn::Mul(r2, hn::Sqrt(r2)));
      const VF size = hn::IfThenElseZero(
          counts, hn::Mul(hn::Sub(point, smeared), hn::LoadU(df, args.charge + j)));
      for (int a = 0; a < 3; ++a) sums[a] = hn::MulAdd(size, d[a], sums[a]);
    }
  }
  Float4 field;
  for (int a = 0; a < 3; ++a) field[a] = hn::GetLane(hn::SumOfLanes(df, sums[a]));
  return field;
}

Float4 real_space(const RealSpaceArgs& args, size_t i, const Range* runs, size_t count) {
  if (args.cutoff == kRealSpaceCutoff) {
    return real_space_by(kSmearedForce, kRealSpaceCutoff, args, i, runs, count);
  }
  return real_space_by(kLongSmearedForce, kLongestRealSpaceCutoff, args, i, runs, count);
}
