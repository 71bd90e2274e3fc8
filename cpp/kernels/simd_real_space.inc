// Kernels::real_space.

/// The real-space force, divided by r, is 1 / r^3 minus a smooth function of r^2. This polynomial
/// in 2 r^2 / kRealSpaceCutoff^2 - 1, highest power first, interpolates the smooth function at the
/// Chebyshev points.
constexpr std::array kSmearedForce{
    -1.801022698e-05F, 7.422237542e-05F,  -2.333763623e-04F, 7.574397286e-04F,  -2.202778701e-03F,
    5.495042824e-03F,  -1.162223363e-02F, 2.023298208e-02F,  -2.754863226e-02F, 2.584686928e-02F};

Float4 real_space(const RealSpaceArgs& args, size_t i, const Range* runs, size_t count) {
  const DF df;
  const VF nearest = all(square(args.nearest)), reach = all(square(kRealSpaceCutoff));
  const VF to_argument = all(2 / square(kRealSpaceCutoff)), one = all(1.0F);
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
      VF smeared = all(kSmearedForce[0]);
      for (size_t k = 1; k < kSmearedForce.size(); ++k) {
        smeared = hn::MulAdd(smeared, argument, all(kSmearedForce[k]));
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
