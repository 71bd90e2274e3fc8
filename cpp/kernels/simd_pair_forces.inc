// The DPD forces between a cluster and a list of its partners.

constexpr size_t kLongestList = 2048 + kPartnersAtOnce;
/// A list starts with its head: padding, of which enough is skipped to leave whole vectors, and
/// then the cluster's own first members. A member in the head pairs only with the members after it.
constexpr size_t kPadding = kPartnersAtOnce - 1, kHead = kPadding + kCluster - 1;

/// Offsets that are added to the squared distance between each entry of a list and each member of
/// the cluster. A huge offset switches the pair off.
struct DistanceOffsets {
  alignas(kCacheLine) float values[kLongestList][kCluster] = {};
  explicit constexpr DistanceOffsets(bool inner_pairs) {
    for (size_t entry = 0; entry < kLongestList; ++entry) {
      for (size_t member = 0; member < kCluster; ++member) {
        const bool counts =
            entry >= kHead || (inner_pairs && entry >= kPadding && member + kPadding > entry);
        values[entry][member] = counts ? kLeastSquaredDistance : 1e30F;
      }
    }
  }
};
/// In a dense region a cluster needs several lists. Only the first has the cluster's inner pairs.
constexpr DistanceOffsets kFirstList(true), kLaterList(false);

/// In one batch.
constexpr size_t kMostLists = 128;

struct PartnerList {
  uint32_t first, members;      ///< the cluster
  const uint32_t *begin, *end;  ///< the list, its head included
  const DistanceOffsets* offsets;
};

/// Lengths are in fixed-point steps along x, which spares a multiplication.
class ClusterForces {
 public:
  explicit ClusterForces(const PairArgs& args)
      : args_(&args),
        particles_(args.particles),
        forces_(args.force),
        y_scale_(all(args.unit[1] / args.unit[0])),
        z_scale_(all(args.unit[2] / args.unit[0])),
        noise_(all(args.noise / 2)),
        friction_(all(args.friction / 4)),
        repulsion_(all(args.repulsion / 2)) {
    HWY_ALIGN const float member_numbers[kCluster] = {0, 1, 2, 3};
    for (size_t members = 1; members <= kCluster; ++members) {
      const auto used =
          hn::Lt(hn::LoadDup128(DF(), member_numbers), all(static_cast<float>(members)));
      hn::Store(hn::IfThenElse(used, all(2 * args.unit[0]), all(1e30F)), DF(), cuts_[members - 1]);
    }
  }

  void add(const PartnerList* lists, size_t count) const {
    if (args_->flat || args_->across.friction > 0) return add_lists<true>(lists, count);
    add_lists<false>(lists, count);
  }

 private:
  template <bool kFull>
  HWY_NOINLINE void add_lists(const PartnerList* lists, size_t count) const {
    ClusterForces local = *this;  // which the stores cannot alias, so it stays in registers
    for (size_t k = 0; k < count; ++k) local.add_list<kFull>(lists[k]);
  }

  /// The separations and relative velocities of a vector of pairs.
  struct Geometry {
    HWY_INLINE Geometry() {}  // NOLINT(modernize-use-equals-default): as for Columns
    VF d[3], r2, approach, noise;
  };

  HWY_INLINE Geometry geometry_of(const uint32_t* partners, const float* offsets) const {
    const Records other = load_partners(particles_, partners);
    const auto steps = [](VF from, VF to)
                           HWY_ATTR { return signed_value(hn::Sub(as_bits(to), as_bits(from))); };
    Geometry g;
    g.d[0] = steps(own_.x[0], other.x[0]);
    g.d[1] = hn::Mul(steps(own_.x[1], other.x[1]), y_scale_);
    g.d[2] = hn::Mul(steps(own_.x[2], other.x[2]), z_scale_);
    g.r2 = hn::LoadU(DF(), offsets);
    for (const VF& d : g.d) g.r2 = hn::MulAdd(d, d, g.r2);
    g.approach = hn::Mul(g.d[0], hn::Sub(other.v[0], own_.v[0]));
    g.approach = hn::MulAdd(g.d[1], hn::Sub(other.v[1], own_.v[1]), g.approach);
    g.approach = hn::MulAdd(g.d[2], hn::Sub(other.v[2], own_.v[2]), g.approach);
    g.approach = hn::Mul(g.approach, friction_);
    g.noise = signed_value(hn::Mul(as_bits(other.pair_seed), as_bits(own_.pair_seed)));
    return g;
  }

  /// The force on each partner, divided by the distance.
  HWY_INLINE VF force_over_distance(const Geometry& g) const {
    // One Newton step refines 1 / r. `weight` is 2 w / r = 2 (1 / r - 1 / r_c), and the constructor
    // has taken the factor 2 out of the coefficients.
    const VF guess = reciprocal_root(g.r2);
    const VF better = hn::NegMulAdd(hn::Mul(g.r2, guess), guess, all(3.0F));
    const VF weight = hn::Max(hn::MulSub(guess, better, cut_), hn::Zero(DF()));
    return hn::Mul(weight,
                   hn::NegMulAdd(weight, g.approach, hn::MulAdd(g.noise, noise_, repulsion_)));
  }

  /// Adds the forces to the partners, and to the members' `sums`.
  HWY_INLINE void accumulate(const uint32_t* partners, const VF* separation, VF size,
                             Columns& sums) {
    const DF d;
    VF f[3];
    for (int a = 0; a < 3; ++a) {
      f[a] = hn::Mul(size, separation[a]);
      sums[a] = hn::Add(sums[a], f[a]);
    }
    const hn::Repartition<double, DF> dw;
    const auto xy = hn::BitCast(
        dw, hn::Add(hn::InterleaveLower(d, f[0], f[1]), hn::InterleaveUpper(d, f[0], f[1])));
    const auto zz = hn::BitCast(dw, hn::Add(f[2], hn::Shuffle2301(f[2])));
    const VF totals = hn::Add(as_float(hn::InterleaveLower(dw, xy, zz)),
                              as_float(hn::InterleaveUpper(dw, xy, zz)));
    float* forces = &forces_->x;
    split_quads(
        d, totals,
        [&](size_t lane, hn::Vec<D4> total) HWY_ATTR {
          float* to = forces + partners[lane / kCluster];
          hn::Store(hn::Add(total, hn::Load(D4(), to)), D4(), to);
        },
        0);
  }

  template <bool kFull>
  HWY_INLINE void add_list(const PartnerList list) {
    const DF d;
    Columns sums;
    for (int a = 0; a < 3; ++a) sums[a] = hn::Zero(d);
    own_ = load_members(particles_ + list.first, list.members);
    cut_ = hn::Load(d, cuts_[list.members - 1]);

    const size_t skipped = (list.end - list.begin) % kPartnersAtOnce;
    const uint32_t* partners = list.begin + skipped;
    const float* offsets = list.offsets->values[skipped];
    if constexpr (kFull) {
      for (; partners != list.end; partners += kPartnersAtOnce, offsets += kLanes) {
        const Geometry g = geometry_of(partners, offsets);
        VF force[3];
        full_pair_force(*args_, own_, load_partners(particles_, partners), g.d, g.r2, cut_, force);
        accumulate(partners, force, all(1.0F), sums);
      }
    } else {
      // Software pipelining: the next vector's geometry is computed while this one's force is in
      // flight.
      Geometry now = geometry_of(partners, offsets);
      for (; partners + kPartnersAtOnce != list.end; partners += kPartnersAtOnce) {
        const VF size = force_over_distance(now);
        const Geometry next = geometry_of(partners + kPartnersAtOnce, offsets += kLanes);
        accumulate(partners, now.d, size, sums);
        now = next;
      }
      accumulate(partners, now.d, force_over_distance(now), sums);
    }

    hn::Vec<D4> totals[kCluster];
    for (int a = 0; a < 3; ++a) totals[a] = sum_quads(d, sums[a]);
    totals[3] = hn::Zero(D4());
    transpose_quads(D4(), totals);
    Float4* forces = forces_ + list.first;
#pragma GCC unroll 4
    for (size_t k = 0; k < kCluster; ++k) {
      if (k == list.members) break;
      hn::Store(hn::Sub(hn::Load(D4(), &forces[k].x), totals[k]), D4(), &forces[k].x);
    }
  }

  const PairArgs* args_;
  const Particle* particles_;
  Float4* forces_;
  VF y_scale_, z_scale_, noise_, friction_, repulsion_;
  HWY_ALIGN float cuts_[kCluster][kLanes];  // 2 / r_c, or a huge value for unused lanes
  // Of the present cluster.
  Records own_;
  VF cut_;
};
