// Vector types, and moving 16-byte records ("quads") in and out of them without hardware gathers.

namespace hn = hwy::HWY_NAMESPACE;

// The first processors with AVX-512 lower their clock for its full width, and gain only from its
// masks and its 32 registers. The later ones (Ice Lake and Zen 4 on) are Highway's AVX3_DL.
using DF = hn::CappedTag<float, HWY_TARGET == HWY_AVX3_DL ? 16 : 8>;
using DI = hn::RebindToSigned<DF>;
using DU = hn::RebindToUnsigned<DF>;
using D4 = hn::FixedTag<float, 4>;
using VF = hn::Vec<DF>;
using VI = hn::Vec<DI>;
using VU = hn::Vec<DU>;
constexpr size_t kLanes = hn::MaxLanes(DF());

HWY_INLINE VF all(float value) { return hn::Set(DF(), value); }
HWY_INLINE VU all(uint32_t value) { return hn::Set(DU(), value); }
template <class V>
HWY_INLINE VF as_float(V v) {
  return hn::BitCast(DF(), v);
}
template <class V>
HWY_INLINE VI as_int(V v) {
  return hn::BitCast(DI(), v);
}
template <class V>
HWY_INLINE VU as_bits(V v) {
  return hn::BitCast(DU(), v);
}
/// The value of 32 bits read as a signed integer.
template <class V>
HWY_INLINE VF signed_value(V v) {
  return hn::ConvertTo(DF(), as_int(v));
}
/// Half the value of 32 bits read as an unsigned integer.
HWY_INLINE VF half_value(VU v) { return signed_value(hn::ShiftRight<1>(v)); }

/// 1 / sqrt(x) to 11 bits or more. NEON's estimate has only 8, so it takes a Newton step.
HWY_INLINE VF reciprocal_root(VF x) {
  const VF guess = hn::ApproximateReciprocalSqrt(x);
  if constexpr (HWY_TARGET != HWY_NEON) return guess;
  return hn::Mul(hn::Mul(guess, all(0.5F)), hn::NegMulAdd(hn::Mul(x, guess), guess, all(3.0F)));
}

HWY_INLINE const float* position_quad(const Particle& p) {
  return reinterpret_cast<const float*>(&p);
}
HWY_INLINE float* position_quad(Particle& p) { return reinterpret_cast<float*>(&p); }
HWY_INLINE const float* velocity_quad(const Particle& p) { return position_quad(p) + 4; }
HWY_INLINE float* velocity_quad(Particle& p) { return position_quad(p) + 4; }

/// A vector of the quads at `address(first)`, `address(first + 4)`, ...
template <class D, class Address>
HWY_INLINE hn::Vec<D> load_quads(D d, const Address& address, size_t first) {
  if constexpr (hn::MaxLanes(D()) == 4) {
    return hn::Load(d, address(first));
  } else {
    const hn::Half<D> half;
    return hn::Combine(d, load_quads(half, address, first + hn::MaxLanes(half)),
                       load_quads(half, address, first));
  }
}

/// Calls `sink(first, quad 0)`, `sink(first + 4, quad 1)`, ... for the quads of a vector.
template <class D, class Sink>
HWY_INLINE void split_quads(D /*d*/, hn::Vec<D> v, const Sink& sink, size_t first) {
  if constexpr (hn::MaxLanes(D()) == 4) {
    sink(first, v);
  } else {
    const hn::Half<D> half;
    split_quads(half, hn::LowerHalf(half, v), sink, first);
    split_quads(half, hn::UpperHalf(half, v), sink, first + hn::MaxLanes(half));
  }
}

template <class D>
HWY_INLINE hn::Vec<D4> sum_quads(D /*d*/, hn::Vec<D> v) {
  if constexpr (hn::MaxLanes(D()) == 4) {
    return v;
  } else {
    const hn::Half<D> half;
    return sum_quads(half, hn::Add(hn::LowerHalf(half, v), hn::UpperHalf(half, v)));
  }
}

/// Four vectors. They hold either whole quads, or one member of kLanes quads each ("columns").
struct Columns {
  // An implicit constructor would lack the target attribute, which NEON's vectors need of it.
  HWY_INLINE Columns() {}  // NOLINT(modernize-use-equals-default)
  HWY_INLINE Columns(VF first, VF second, VF third, VF fourth) : c{first, second, third, fourth} {}

  VF c[4];
  HWY_INLINE VF& operator[](int k) { return c[k]; }
  HWY_INLINE const VF& operator[](int k) const { return c[k]; }
};

/// Transposes each 4 x 4 block of four vectors.
template <class D>
HWY_INLINE void transpose_quads(D d, hn::Vec<D>* v) {
  const hn::RebindToUnsigned<D> du;
  const hn::Repartition<uint64_t, D> dw;
  const auto bits = [&](int k) HWY_ATTR { return hn::BitCast(du, v[k]); };
  const auto low01 = hn::BitCast(dw, hn::InterleaveLower(du, bits(0), bits(1)));
  const auto low23 = hn::BitCast(dw, hn::InterleaveLower(du, bits(2), bits(3)));
  const auto high01 = hn::BitCast(dw, hn::InterleaveUpper(du, bits(0), bits(1)));
  const auto high23 = hn::BitCast(dw, hn::InterleaveUpper(du, bits(2), bits(3)));
  v[0] = hn::BitCast(d, hn::InterleaveLower(dw, low01, low23));
  v[1] = hn::BitCast(d, hn::InterleaveUpper(dw, low01, low23));
  v[2] = hn::BitCast(d, hn::InterleaveLower(dw, high01, high23));
  v[3] = hn::BitCast(d, hn::InterleaveUpper(dw, high01, high23));
}

/// Turns quads into columns, and back.
HWY_INLINE Columns transpose(Columns columns) {
  transpose_quads(DF(), columns.c);
  return columns;
}

/// The columns of the quads at `address(0)` to `address(kLanes - 1)`.
template <class Address>
HWY_INLINE Columns load_columns(const Address& address) {
  return transpose({load_quads(DF(), address, 0), load_quads(DF(), address, 1),
                    load_quads(DF(), address, 2), load_quads(DF(), address, 3)});
}

/// Calls `sink(lane, quad)` for each lane of the columns.
template <class Sink>
HWY_INLINE void split_columns(const Columns& columns, const Sink& sink) {
  const Columns quads = transpose(columns);
  split_quads(DF(), quads[0], sink, 0);
  split_quads(DF(), quads[1], sink, 1);
  split_quads(DF(), quads[2], sink, 2);
  split_quads(DF(), quads[3], sink, 3);
}

HWY_INLINE Columns load_positions(const Particle* p) {
  return load_columns([p](size_t lane) HWY_ATTR { return position_quad(p[lane]); });
}
HWY_INLINE Columns load_velocities(const Particle* p) {
  return load_columns([p](size_t lane) HWY_ATTR { return velocity_quad(p[lane]); });
}

HWY_INLINE VU mix(VU x) {
  x = hn::Mul(hn::Xor(x, hn::ShiftRight<16>(x)), all(kMixA));
  x = hn::Mul(hn::Xor(x, hn::ShiftRight<15>(x)), all(kMixB));
  return hn::Xor(x, hn::ShiftRight<16>(x));
}

/// RandomKey::bits for a vector of ids.
HWY_INLINE VU random_bits(RandomKey key, VU id, uint32_t slot) {
  return mix(hn::Add(mix(hn::Xor(id, all(key.inner))), all(key.outer + slot * kSlotStride)));
}

HWY_INLINE VF uniform(VU bits) {
  return hn::Mul(signed_value(hn::ShiftRight<8>(bits)), all(0x1p-24F));
}

/// CellGrid::cell: the upper half of a 32-bit product, which Highway 1.0 lacks.
HWY_INLINE VU cell_of(VU x, int cells) {
  const VU factor = all(static_cast<uint32_t>(cells));
  const auto even = hn::ShiftRight<32>(hn::MulEven(x, factor));
  const auto odd = hn::MulEven(hn::Shuffle2301(x), factor);
  return hn::OddEven(as_bits(odd), as_bits(even));
}
