// Kernels::real_space and Kernels::real_space_potential.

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

/// Likewise for the potential, which is 1 / r minus erf(r / 2) / r.
constexpr std::array kSmearedPotential{
    -2.940897364e-03F, 6.085706409e-03F,  -1.737689716e-03F, 1.425655908e-03F,  -1.308882330e-02F,
    2.070290782e-02F,  -2.221360430e-02F, 2.843192033e-02F,  -3.747743741e-02F, 4.536139220e-02F,
    -5.384806171e-02F, 6.582134217e-02F,  -8.828818798e-02F, 1.767656654e-01F};

template <size_t Terms>
HWY_INLINE VF smooth_part(const std::array<float, Terms>& polynomial, float range, VF r2) {
  const VF argument = hn::MulSub(r2, all(2 / square(range)), all(1.0F));
  VF sum = all(polynomial[0]);
  for (size_t k = 1; k < Terms; ++k) sum = hn::MulAdd(sum, argument, all(polynomial[k]));
  return sum;
}

/// Writes the vectors from the charges in the slots from `j` on, and returns their squares.
HWY_INLINE VF separations(const RealSpaceArgs& args, const VU (&centre)[3], size_t j, VF (&d)[3]) {
  VF r2 = hn::Zero(DF());
  for (int a = 0; a < 3; ++a) {
    const VU steps = hn::Sub(centre[a], hn::LoadU(DU(), args.x[a] + j));
    d[a] = hn::Mul(signed_value(steps), all(args.unit[a]));
    r2 = hn::MulAdd(d[a], d[a], r2);
  }
  return r2;
}

template <size_t Terms>
HWY_INLINE Float4 real_space_by(const std::array<float, Terms>& polynomial, float range,
                                const RealSpaceArgs& args, const Fixed3& x, const Range* runs,
                                size_t count) {
  const DF df;
  const VF nearest = all(square(args.nearest)), reach = all(square(args.cutoff));
  const VU centre[3] = {all(x[0]), all(x[1]), all(x[2])};
  VF sums[3] = {hn::Zero(df), hn::Zero(df), hn::Zero(df)};
  for (const Range* run = runs; run != runs + count; ++run) {
    for (size_t j = run->begin; j < run->end; j += kLanes) {
      VF d[3];
      VF r2 = separations(args, centre, j, d);
      const auto counts = hn::And(hn::Lt(r2, reach), hn::FirstN(df, run->end - j));
      r2 = hn::Max(r2, nearest);
      const VF point = hn::Div(all(1.0F), hn::Mul(r2, hn::Sqrt(r2)));
      const VF size =
          hn::IfThenElseZero(counts, hn::Mul(hn::Sub(point, smooth_part(polynomial, range, r2)),
                                             hn::LoadU(df, args.charge + j)));
      for (int a = 0; a < 3; ++a) sums[a] = hn::MulAdd(size, d[a], sums[a]);
    }
  }
  Float4 field;
  for (int a = 0; a < 3; ++a) field[a] = hn::GetLane(hn::SumOfLanes(df, sums[a]));
  return field;
}

Float4 real_space(const RealSpaceArgs& args, const Fixed3& x, const Range* runs, size_t count) {
  if (args.cutoff == kRealSpaceCutoff) {
    return real_space_by(kSmearedForce, kRealSpaceCutoff, args, x, runs, count);
  }
  return real_space_by(kLongSmearedForce, kLongestRealSpaceCutoff, args, x, runs, count);
}

float real_space_potential(const RealSpaceArgs& args, const Fixed3& x, const Range* runs,
                           size_t count) {
  const DF df;
  const VU centre[3] = {all(x[0]), all(x[1]), all(x[2])};
  VF sum = hn::Zero(df);
  for (const Range* run = runs; run != runs + count; ++run) {
    for (size_t j = run->begin; j < run->end; j += kLanes) {
      VF d[3];
      VF r2 = separations(args, centre, j, d);
      const auto between =
          hn::And(hn::Lt(r2, all(square(args.cutoff))), hn::Ge(r2, all(square(kCoincident))));
      r2 = hn::Max(r2, all(square(args.nearest)));
      const VF each = hn::Sub(hn::Div(all(1.0F), hn::Sqrt(r2)),
                              smooth_part(kSmearedPotential, kLongestRealSpaceCutoff, r2));
      sum = hn::Add(sum, hn::IfThenElseZero(hn::And(between, hn::FirstN(df, run->end - j)),
                                            hn::Mul(each, hn::LoadU(df, args.charge + j))));
    }
  }
  return hn::GetLane(hn::SumOfLanes(df, sum));
}
