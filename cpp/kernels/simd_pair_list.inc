// A short list of pairs, and their DPD forces on full vectors.

/// An entry holds two 16-bit offsets from the list's two bases. They count quarter records, so
/// that the processor's own address scaling reaches both a particle and its force.
constexpr uint32_t kOffsetScale = 4;
constexpr size_t kListSpan = 65536 / kOffsetScale;
constexpr size_t kListSize = 256;
constexpr size_t kWindow = 16;  ///< candidates tested at once

class PairList {
 public:
  explicit PairList(const PairArgs& args) : args_(args) {}

  /// Makes the list able to hold pairs between two ranges of particles.
  void cover(Range own, Range other) {
    if (own.begin >= own_base_ && own.end <= own_base_ + kListSpan && other.begin >= other_base_ &&
        other.end <= other_base_ + kListSpan) {
      return;
    }
    flush();
    own_base_ = own.begin;
    other_base_ = other.begin;
  }

  /// The entry for particles i and j.
  uint32_t entry(size_t i, size_t j) const {
    return static_cast<uint32_t>((((i - own_base_) << 16) + (j - other_base_)) * kOffsetScale);
  }

  /// Up to kWindow entries may be written here, as long as it is not beyond `limit()`.
  uint32_t* end() { return entries_ + size_; }
  const uint32_t* limit() const { return entries_ + kListSize; }
  void set_end(const uint32_t* end) { size_ = end - entries_; }

  /// Adds the forces of the listed pairs, and empties the list.
  HWY_NOINLINE void flush() {
    if (size_ == 0) return;
    hn::StoreU(all(entries_[0]), DU(), end());  // valid addresses for the last vector
    // Three short loops, because one long one overflows the processor's instruction window.
    load_differences();
    compute_forces();
    add_forces();
    size_ = 0;
  }

 private:
  static constexpr size_t kCapacity = kListSize + 2 * kWindow;
  using Offset [[gnu::may_alias]] = uint16_t;

  size_t own_offset(size_t pair) const {
    return reinterpret_cast<const Offset*>(entries_)[2 * pair + 1];
  }
  size_t other_offset(size_t pair) const {
    return reinterpret_cast<const Offset*>(entries_)[2 * pair];
  }

  HWY_INLINE void load_differences() {
    const float* own = position_quad(args_.particles[own_base_]);
    const float* other = position_quad(args_.particles[other_base_]);
    const size_t size = size_;
    for (size_t first = 0; first < size; first += kLanes) {
      Columns x, v;
      for (int k = 0; k < 4; ++k) {
        const auto quads = [&](bool own_side, size_t half) HWY_ATTR {
          return load_quads(
              DF(),
              [&](size_t pair) HWY_ATTR {
                return (own_side ? own + 2 * own_offset(pair) : other + 2 * other_offset(pair)) +
                       half;
              },
              first + k);
        };
        x[k] = as_float(hn::Sub(as_bits(quads(true, 0)), as_bits(quads(false, 0))));
        v[k] = hn::Sub(quads(true, 4), quads(false, 4));
      }
      x = transpose(x);
      v = transpose(v);
      for (int a = 0; a < 3; ++a) {
        hn::Store(hn::Mul(signed_value(x[a]), all(args_.unit[a])), DF(), columns_[a] + first);
      }
      for (int a = 0; a < 4; ++a) hn::Store(v[a], DF(), columns_[3 + a] + first);
    }
  }

  HWY_INLINE void compute_forces() {
    const VF noise = all(args_.noise), friction = all(args_.friction);
    const VU salt = all(args_.salt);
    const size_t size = size_;
    for (size_t first = 0; first < size; first += kLanes) {
      const auto column = [&](int k) HWY_ATTR { return hn::Load(DF(), columns_[k] + first); };
      const VF dx = column(0), dy = column(1), dz = column(2);
      const VF r2 = hn::MulAdd(dx, dx, hn::MulAdd(dy, dy, hn::MulAdd(dz, dz, all(1e-30F))));
      const VF approach =
          hn::MulAdd(dx, column(3), hn::MulAdd(dy, column(4), hn::Mul(dz, column(5))));
      VU bits = hn::Mul(hn::Xor(as_bits(hn::Abs(column(6))), salt), all(kMixA));
      bits = hn::Mul(hn::Xor(bits, hn::ShiftRight<15>(bits)), all(kMixB));
      // One Newton step refines 1 / r, and w / r is 1 / r - 1.
      const VF guess = hn::ApproximateReciprocalSqrt(r2);
      const VF better = hn::NegMulAdd(hn::Mul(r2, guess), hn::Mul(guess, all(0.5F)), all(1.5F));
      const VF w_by_r = hn::Max(hn::MulSub(guess, better, all(1.0F)), hn::Zero(DF()));
      const VF size_by_r = hn::Mul(w_by_r, hn::NegMulAdd(hn::Mul(friction, approach), w_by_r,
                                                         hn::Mul(noise, signed_value(bits))));
      const Columns quads = transpose({{hn::Mul(size_by_r, dx), hn::Mul(size_by_r, dy),
                                        hn::Mul(size_by_r, dz), hn::Zero(DF())}});
      for (int k = 0; k < 4; ++k) hn::Store(quads[k], DF(), columns_[k] + first);
    }
  }

  HWY_INLINE void add_forces() {
    float* own = &args_.force[own_base_].x;
    float* other = &args_.force[other_base_].x;
    const auto add = [&](size_t group, size_t k) HWY_ATTR {
      const auto force = hn::Load(D4(), columns_[k] + group);
      float *to_own = own + own_offset(group + k), *to_other = other + other_offset(group + k);
      hn::Store(hn::Add(hn::Load(D4(), to_own), force), D4(), to_own);
      hn::Store(hn::Sub(hn::Load(D4(), to_other), force), D4(), to_other);
    };
    const size_t whole = size_ / 4 * 4, rest = size_ % 4;
    for (size_t group = 0; group < whole; group += 4) {
      add(group, 0);
      add(group, 1);
      add(group, 2);
      add(group, 3);
    }
    for (size_t k = 0; k < rest; ++k) add(whole, k);
  }

  const PairArgs& args_;
  size_t own_base_ = 0, other_base_ = 0, size_ = 0;
  HWY_ALIGN uint32_t entries_[kCapacity];
  HWY_ALIGN float columns_[7][kCapacity];  // separation, relative velocity, token gap; then forces
};
