// A short list of pairs, and their DPD forces on full vectors.
//
// The work is cut into short loops throughout. A long one overflows the processor's instruction
// window, and then runs at the speed of its longest chain of dependencies.

/// An entry holds two 16-bit offsets from the list's two bases. They count quarter records, so
/// that the processor's own address scaling reaches both a particle and its force.
constexpr uint32_t kOffsetScale = 4;
constexpr size_t kListSpan = 65536 / kOffsetScale;
constexpr size_t kWindow = 16;        ///< candidates tested at once
constexpr size_t kMostWindows = 192;  ///< added to the list at once
constexpr size_t kBatch = 256;        ///< pairs whose forces are computed at once

/// Particle i's tests against runs of kWindow candidates.
struct Windows {
  uint32_t first[kMostWindows];  ///< the entry for i and the first candidate
  uint16_t hits[kMostWindows];   ///< a bit for each candidate
};

/// For each 8-bit mask, the positions of its set bits, as list offsets.
struct HitTable {
  alignas(32) uint32_t offsets[256][8] = {};
  constexpr HitTable() {
    for (uint32_t mask = 0; mask < 256; ++mask) {
      for (uint32_t bit = 0, hits = 0; bit < 8; ++bit) {
        if ((mask >> bit & 1U) != 0) offsets[mask][hits++] = bit * kOffsetScale;
      }
    }
  }
};
constexpr HitTable kHits;

/// The entry for particles i and j, in a list whose bases are 0. Entries wrap, and so subtract.
constexpr uint32_t pair_entry(size_t i, size_t j) {
  return static_cast<uint32_t>(((i << 16) + j) * kOffsetScale);
}

class PairList {
 public:
  explicit PairList(const PairArgs& args) : args_(args) {}

  /// Adds the hits of `count` windows, whose particles lie in the ranges `own` and `other`.
  HWY_NOINLINE void add(const Windows& windows, size_t count, Range own, Range other) {
    if (!covers(own_base_, own) || !covers(other_base_, other)) {
      flush();
      own_base_ = base_for(own);
      other_base_ = base_for(other);
    }
    uint32_t* end = entries_ + size_;
    const uint32_t base = pair_entry(own_base_, other_base_);
    const DU d;
    const auto append = [&](size_t mask, auto first) HWY_ATTR {
      for (size_t k = 0; k < 8; k += hn::MaxLanes(d)) {
        hn::StoreU(hn::Add(first, hn::Load(d, kHits.offsets[mask] + k)), d, end + k);
      }
      end += hwy::PopCount(mask);
    };
    const auto lower = hn::Set(d, -base), upper = hn::Set(d, 8 * kOffsetScale - base);
    const auto* masks = reinterpret_cast<const uint8_t*>(windows.hits);
#pragma GCC unroll 2
    for (size_t w = 0; w < count; ++w) {
      const auto first = hn::Set(d, windows.first[w]);
      append(masks[2 * w], hn::Add(first, lower));
      append(masks[2 * w + 1], hn::Add(first, upper));
    }
    size_ = end - entries_;
    if (size_ >= kBatch / 2) flush();
  }

  /// Adds the forces of the listed pairs, and empties the list.
  HWY_NOINLINE void flush() {
    if (size_ == 0) return;
    hn::StoreU(all(entries_[0]), DU(), entries_ + size_);  // valid addresses for the last vector
    const size_t batches = (size_ + kBatch - 1) / kBatch;
    const size_t batch = ((size_ + batches - 1) / batches + kLanes - 1) / kLanes * kLanes;
    for (size_t done = 0; done < size_; done += batch) {
      const size_t count = std::min(batch, size_ - done);
      load_differences(entries_ + done, count);
      compute_geometry(count);
      compute_sizes(count);
      add_forces(entries_ + done, count);
    }
    size_ = 0;
  }

 private:
  using Offset [[gnu::may_alias]] = uint16_t;

  static bool covers(size_t base, Range range) {
    return range.begin >= base && range.end <= base + kListSpan;
  }
  /// Leaves room on both sides, so that the next rows are likely to be covered too.
  static size_t base_for(Range range) {
    return range.begin - std::min(range.begin, (kListSpan - range.size()) / 4);
  }

  HWY_INLINE void load_differences(const uint32_t* entries, size_t count) {
    const float* own = position_quad(args_.particles[own_base_]);
    const float* other = position_quad(args_.particles[other_base_]);
    HWY_ALIGN const float unit_quad[4] = {args_.unit[0], args_.unit[1], args_.unit[2], 0};
    const VF unit = hn::LoadDup128(DF(), unit_quad);
    for (size_t first = 0; first < count; first += kLanes) {
      const auto* offsets = reinterpret_cast<const Offset*>(entries + first);
#pragma GCC unroll 4
      for (size_t k = 0; k < 4; ++k) {
        const auto quads = [&](const float* base, size_t side) HWY_ATTR {
          return load_quads(
              DF(),
              [&](size_t pair) HWY_ATTR { return base + 2 * size_t{offsets[2 * pair + side]}; }, k);
        };
        const VU steps = hn::Sub(as_bits(quads(own, 1)), as_bits(quads(other, 0)));
        const VF velocity = hn::Sub(quads(own + 4, 1), quads(other + 4, 0));
        hn::Store(hn::Mul(signed_value(steps), unit), DF(), separation_[k] + first);
        hn::Store(velocity, DF(), columns_[k] + first);
      }
    }
  }

  HWY_INLINE void compute_geometry(size_t count) {
    const VF friction = all(args_.friction);
    const VU salt = all(args_.salt);
    for (size_t first = 0; first < count; first += kLanes) {
      Columns d, v;
      for (int k = 0; k < 4; ++k) {
        d[k] = hn::Load(DF(), separation_[k] + first);
        v[k] = hn::Load(DF(), columns_[k] + first);
      }
      d = transpose(d);
      v = transpose(v);
      const VF r2 =
          hn::MulAdd(d[2], d[2], hn::MulAdd(d[1], d[1], hn::MulAdd(d[0], d[0], all(1e-30F))));
      const VF approach = hn::MulAdd(d[2], v[2], hn::MulAdd(d[1], v[1], hn::Mul(d[0], v[0])));
      const VU bits = hn::Mul(hn::Xor(as_bits(hn::Abs(v[3])), salt), all(kMixA));
      hn::Store(r2, DF(), columns_[0] + first);
      hn::Store(hn::Mul(friction, approach), DF(), columns_[1] + first);
      hn::Store(as_float(bits), DF(), columns_[2] + first);
    }
  }

  /// Leaves each force's size, over the distance, in the first column.
  HWY_INLINE void compute_sizes(size_t count) {
    const VF noise = all(args_.noise);
    for (size_t first = 0; first < count; first += kLanes) {
      const auto column = [&](int k) HWY_ATTR { return hn::Load(DF(), columns_[k] + first); };
      const VF r2 = column(0);
      VU bits = as_bits(column(2));
      bits = hn::Mul(hn::Xor(bits, hn::ShiftRight<15>(bits)), all(kMixB));
      // One Newton step refines 1 / r, and w / r is 1 / r - 1.
      const VF guess = hn::ApproximateReciprocalSqrt(r2);
      const VF better = hn::NegMulAdd(hn::Mul(r2, guess), hn::Mul(guess, all(0.5F)), all(1.5F));
      const VF w_by_r = hn::Max(hn::MulSub(guess, better, all(1.0F)), hn::Zero(DF()));
      const VF kick = hn::NegMulAdd(column(1), w_by_r, hn::Mul(noise, signed_value(bits)));
      hn::Store(hn::Mul(w_by_r, kick), DF(), columns_[0] + first);
    }
  }

  HWY_INLINE void add_forces(const uint32_t* entries, size_t count) {
    float* own = &args_.force[own_base_].x;
    float* other = &args_.force[other_base_].x;
    const auto add = [&](size_t group, size_t k) HWY_ATTR {
      const D4 d;
      const auto* offsets = reinterpret_cast<const Offset*>(entries + group + k);
      const auto size = hn::Set(d, columns_[0][group + k]);
      const auto separation = hn::Load(d, separation_[k] + group);
      float *to_own = own + offsets[1], *to_other = other + offsets[0];
      hn::Store(hn::MulAdd(size, separation, hn::Load(d, to_own)), d, to_own);
      hn::Store(hn::NegMulAdd(size, separation, hn::Load(d, to_other)), d, to_other);
    };
    // Neighbours in the list often share a particle, so two halves take turns.
    const size_t half = count / 8 * 4;
    for (size_t group = 0; group < half; group += 4) {
#pragma GCC unroll 4
      for (size_t k = 0; k < 4; ++k) {
        add(group, k);
        add(half + group, k);
      }
    }
    for (size_t pair = 2 * half; pair < count; ++pair) add(pair / 4 * 4, pair % 4);
  }

  const PairArgs& args_;
  size_t own_base_ = 0, other_base_ = 0, size_ = 0;
  HWY_ALIGN float separation_[4][kBatch + kLanes];  // as quads, in cutoffs
  HWY_ALIGN float columns_[4][kBatch + kLanes];
  HWY_ALIGN uint32_t entries_[kBatch + (kMostWindows + 1) * kWindow];
};
