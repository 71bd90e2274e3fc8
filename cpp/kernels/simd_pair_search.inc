// Kernels::index_pairs and Kernels::pair_forces: finding the pairs, 16 candidates at a time.

using DS = hn::CappedTag<int16_t, kWindow>;
using D8 = hn::CappedTag<uint32_t, 8>;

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

/// Stores the lower 16 bits of the first `valid` lanes.
template <class Short>
HWY_INLINE void store_shorts(VU v, size_t valid, Short* to) {
  const hn::Rebind<uint16_t, DU> d;
  const auto shorts = hn::DemoteTo(d, as_int(hn::And(v, all(0xffffU))));
  if (valid >= kLanes) return hn::StoreU(shorts, d, reinterpret_cast<uint16_t*>(to));
  uint16_t lanes[kLanes];
  hn::StoreU(shorts, d, lanes);
  std::memcpy(to, lanes, valid * sizeof(Short));
}

void index_pairs(const PairArgs& shared_args, Range range) {
  const PairArgs args = shared_args;
  const VI reach = hn::Set(DI(), args.grid.reach);
  for (size_t i = range.begin; i < range.end; i += kLanes) {
    const Columns x = load_positions(args.particles + i);
    const size_t valid = range.end - i;
    for (int a = 0; a < 3; ++a) {
      const VF scale = all(static_cast<float>(2 * kCoarseCutoff) * args.unit[a]);
      const VI coarse = hn::NearestInt(hn::Mul(half_value(as_bits(x[a])), scale));
      store_shorts(as_bits(coarse), valid, args.coarse[a] + i);
    }
    const VI bin = as_int(cell_of(as_bits(x[0]), args.grid.cells[0]));
    const VI first = hn::Max(hn::Sub(bin, reach), hn::Zero(DI()));
    const VI last =
        hn::Min(hn::Add(bin, hn::Add(reach, hn::Set(DI(), 1))), hn::Set(DI(), args.grid.cells[0]));
    store_shorts(as_bits(first), valid, args.first_bin + i);
    store_shorts(as_bits(last), valid, args.last_bin + i);
  }
}

/// Appends `entry + k * kOffsetScale` for each set bit k of `hits`.
HWY_INLINE uint32_t* append_hits(uint32_t hits, uint32_t entry, uint32_t* end) {
  if constexpr (kLanes == kWindow) {
    const uint8_t bytes[8] = {static_cast<uint8_t>(hits), static_cast<uint8_t>(hits >> 8)};
    const VU entries = hn::Add(all(entry), hn::ShiftLeft<2>(hn::Iota(DU(), 0)));
    hn::StoreU(hn::Compress(entries, hn::LoadMaskBits(DU(), bytes)), DU(), end);
    return end + hwy::PopCount(hits);
  } else {
    auto base = hn::Set(D8(), entry);
    for (const uint32_t mask : {hits & 0xffU, hits >> 8}) {
      for (size_t k = 0; k < 8; k += hn::MaxLanes(D8())) {
        hn::StoreU(hn::Add(base, hn::Load(D8(), kHits.offsets[mask] + k)), D8(), end + k);
      }
      end += hwy::PopCount(mask);
      base = hn::Add(base, hn::Set(D8(), 8 * kOffsetScale));
    }
    return end;
  }
}

/// Lists the pairs of each particle i in `own` with the particles in `window(i)`, which lie
/// `wraps` box lengths away.
template <bool Wrapped, class Window>
HWY_INLINE void search(const PairArgs& args, Range own, const Int3& wraps, const Window& window,
                       PairList& list) {
  const DS d;
  const int16_t *x = args.coarse[0], *y = args.coarse[1], *z = args.coarse[2];
  const auto limit = hn::Set(d, args.coarse_limit);
  hn::Vec<DS> shift[3];
  for (int a = 0; a < 3; ++a) {
    shift[a] = hn::Set(d, static_cast<int16_t>(wraps[a] * args.coarse_period[a]));
  }
  const auto coordinate = [&](const int16_t* from, int axis) HWY_ATTR {
    return Wrapped ? hn::Sub(hn::Set(d, *from), shift[axis]) : hn::Set(d, *from);
  };
  uint32_t* end = list.end();
  uint32_t own_entry = list.entry(own.begin, 0);
  for (size_t i = own.begin; i < own.end; ++i, own_entry += kOffsetScale << 16) {
    const auto xi = coordinate(x + i, 0), yi = coordinate(y + i, 1), zi = coordinate(z + i, 2);
    const Range candidates = window(i);
    size_t j = candidates.begin;
    const auto test_window = [&]() HWY_ATTR {
      uint32_t hits = 0;
      for (size_t k = 0; k < kWindow; k += hn::MaxLanes(d)) {
        const auto dx = hn::Sub(xi, hn::LoadU(d, x + j + k));
        const auto dy = hn::Sub(yi, hn::LoadU(d, y + j + k));
        const auto dz = hn::Sub(zi, hn::LoadU(d, z + j + k));
        const auto r2 = hn::SaturatedAdd(hn::SaturatedAdd(hn::MulHigh(dx, dx), hn::MulHigh(dy, dy)),
                                         hn::MulHigh(dz, dz));
        uint16_t bits[4] = {};
        hn::StoreMaskBits(d, hn::Lt(r2, limit), reinterpret_cast<uint8_t*>(bits));
        hits |= static_cast<uint32_t>(bits[0]) << k;
      }
      return hits;
    };
    const auto append = [&](uint32_t hits) HWY_ATTR {
      end = append_hits(hits, own_entry + static_cast<uint32_t>(j) * kOffsetScale, end);
      if (HWY_UNLIKELY(end > list.limit())) {
        list.set_end(end);
        list.flush();
        end = list.end();
      }
    };
    for (; HWY_UNLIKELY(candidates.end - j > kWindow); j += kWindow) append(test_window());
    append(test_window() & ((1U << (candidates.end - j)) - 1));
  }
  list.set_end(end);
}

/// Lists the pairs between two rows, given by their bins' first particles.
HWY_NOINLINE void search_rows(const PairArgs& args, const uint32_t* own, const uint32_t* other,
                              Int3 wraps, PairList& list) {
  const int bins = args.grid.cells[0], reach = args.grid.reach;
  const Range row{own[0], own[bins]};
  const uint16_t *first_bin = args.first_bin, *last_bin = args.last_bin;
  const auto ahead = [=](size_t i) HWY_ATTR { return Range{i + 1, other[last_bin[i]]}; };
  const auto around = [=](size_t i) HWY_ATTR {
    return Range{other[first_bin[i]], other[last_bin[i]]};
  };
  list.cover(row, {other[0], other[bins]});
  if (own == other) {
    search<false>(args, row, wraps, ahead, list);
  } else if (wraps[1] == 0 && wraps[2] == 0) {
    search<false>(args, row, wraps, around, list);
  } else {
    search<true>(args, row, wraps, around, list);
  }
  if (!args.grid.periodic[0]) return;
  const auto across = [&](int wrap, Range from, Range to) HWY_ATTR {
    wraps[0] = wrap;
    search<true>(
        args, from, wraps, [to](size_t /*i*/) HWY_ATTR { return to; }, list);
  };
  across(1, {own[bins - reach], own[bins]}, {other[0], other[reach]});
  if (own != other) across(-1, {own[0], own[reach]}, {other[bins - reach], other[bins]});
}

/// Whether the list's offsets can span every row that a strip of one layer is paired with.
bool rows_fit(const PairArgs& args, const Tile& strip) {
  const CellGrid& grid = args.grid;
  for (int z = strip.z_begin; z <= strip.z_end; ++z) {
    for (int y = strip.y_begin - 1; y <= strip.y_end; ++y) {
      const size_t row = grid.row((y + grid.cells[1]) % grid.cells[1], z % grid.cells[2]);
      if (args.start[row + grid.cells[0]] - args.start[row] > kListSpan) return false;
    }
  }
  return true;
}

void pair_forces(const PairArgs& args, const Tile& tile) {
  PairList list(args);
  for (int z = tile.z_begin; z < tile.z_end; ++z) {
    const Tile strip{tile.y_begin, tile.y_end, z, z + 1};
    if (!rows_fit(args, strip)) {
      plain_kernels().pair_forces(args, strip);
      continue;
    }
    for (const NeighbourRow& neighbour : kHalfShell) {
      for (int y = tile.y_begin; y < tile.y_end; ++y) {
        int other_y = y, other_z = z;
        Int3 wraps{};
        if (!neighbour.locate(args.grid, other_y, other_z, wraps)) continue;
        search_rows(args, args.start + args.grid.row(y, z),
                    args.start + args.grid.row(other_y, other_z), wraps, list);
      }
    }
  }
  list.flush();
}
