// Kernels::index_pairs and Kernels::pair_forces: finding the pairs, 16 candidates at a time.

using DS = hn::CappedTag<int16_t, kWindow>;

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
  Particle rest[kLanes];  // for the last few: what follows them is another thread's to write
  const VI reach = hn::Set(DI(), args.grid.reach);
  for (size_t i = range.begin; i < range.end; i += kLanes) {
    const size_t valid = range.end - i;
    if (valid < kLanes) std::copy_n(args.particles + i, valid, rest);
    const Columns x = load_positions(valid < kLanes ? rest : args.particles + i);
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

/// A row that the own row is paired with.
struct OtherRow {
  const uint32_t* start;  ///< its bins' first particles
  Int3 wraps;             ///< how many box lengths away its image lies
};

/// A bit for each of the kWindow particles from `j` on that may be within the cutoff of `centre`.
HWY_INLINE uint32_t test_window(const std::array<int16_t*, 3>& coarse, const hn::Vec<DS>* centre,
                                hn::Vec<DS> limit, size_t j) {
  const DS d;
  const hn::Rebind<int8_t, DS> bytes;
  uint32_t hits = 0;
  for (size_t k = 0; k < kWindow; k += hn::MaxLanes(d)) {
    auto excess = limit;
    for (int a = 0; a < 3; ++a) {
      const auto difference = hn::Sub(centre[a], hn::LoadU(d, coarse[a] + j + k));
      excess = hn::SaturatedAdd(excess, hn::MulHigh(difference, difference));
    }
    // A mask of shorts would need PEXT, which is very slow on AMD before Zen 3.
    uint16_t bits[4] = {};
    hn::StoreMaskBits(bytes, hn::Lt(hn::DemoteTo(bytes, excess), hn::Zero(bytes)),
                      reinterpret_cast<uint8_t*>(bits));
    hits |= static_cast<uint32_t>(bits[0]) << k;
  }
  return hits;
}

/// Which candidates a particle is tested against.
enum class Reach {
  kAround,  ///< the bins around its own
  kAhead,   ///< the same, but in the first row only the particles after it
  kFirst,   ///< the first bins of the row, across the periodic face
  kLast,    ///< the last bins, likewise
};

class PairSearch {
 public:
  explicit PairSearch(const PairArgs& args) : args_(args), list_(args) {}

  void finish() { list_.flush(); }

  /// Lists the pairs between a row and `Rows` others. `OwnFirst` says that the first is itself.
  template <size_t Rows, bool OwnFirst>
  void search_row(const uint32_t* own, const OtherRow* others) {
    constexpr Reach kInside = OwnFirst ? Reach::kAhead : Reach::kAround;
    const int bins = args_.grid.cells[0], reach = args_.grid.reach;
    const bool wrapped = std::any_of(others, others + Rows, [](const OtherRow& row) {
      return row.wraps[1] != 0 || row.wraps[2] != 0;
    });
    row_ = {own[0], own[bins]};
    if (wrapped) {
      search<Rows, kInside, true>(row_, others, 0);
    } else {
      search<Rows, kInside, false>(row_, others, 0);
    }
    if (args_.grid.periodic[0]) {
      search<Rows, Reach::kFirst, true>({own[bins - reach], own[bins]}, others, 1);
      search<Rows, Reach::kLast, true, OwnFirst>({own[0], own[reach]}, others, -1);
    }
    hand_over(others, Rows);
  }

 private:
  void hand_over(const OtherRow* others, size_t rows) {
    for (size_t r = 0; r < rows; ++r) {
      list_.add(windows_[r], filled_, row_,
                {others[r].start[0], others[r].start[args_.grid.cells[0]]});
    }
    filled_ = 0;
  }

  /// Fills one window for each particle and row. `SkipFirst` leaves those of the first row empty.
  template <size_t Rows, Reach Kind, bool Wrapped, bool SkipFirst = false>
  HWY_NOINLINE void search(Range own, const OtherRow* others, int wrap_x) {
    const DS d;
    const std::array<int16_t*, 3> coarse = args_.coarse;
    const uint16_t *first_bins = args_.first_bin, *last_bins = args_.last_bin;
    const size_t bins = args_.grid.cells[0], reach = args_.grid.reach;
    const auto limit = hn::Set(d, static_cast<int16_t>(-args_.coarse_limit));
    const uint32_t* start[Rows];
    hn::Vec<DS> shift[Rows][3];
    for (size_t r = 0; r < Rows; ++r) {
      start[r] = others[r].start;
      for (int a = 0; Wrapped && a < 3; ++a) {
        const int wraps = a == 0 ? wrap_x : others[r].wraps[a];
        shift[r][a] = hn::Set(d, static_cast<int16_t>(wraps * args_.coarse_period[a]));
      }
    }
    for (size_t i = own.begin; i < own.end;) {
      if (filled_ == kMostWindows) hand_over(others, Rows);
      const size_t stop = std::min(own.end, i + kMostWindows - filled_);
      size_t w = filled_;
      for (; i < stop; ++i, ++w) {
        const hn::Vec<DS> position[3] = {hn::Set(d, coarse[0][i]), hn::Set(d, coarse[1][i]),
                                         hn::Set(d, coarse[2][i])};
        const size_t first_bin = Kind == Reach::kFirst  ? 0
                                 : Kind == Reach::kLast ? bins - reach
                                                        : first_bins[i];
        const size_t last_bin = Kind == Reach::kFirst  ? reach
                                : Kind == Reach::kLast ? bins
                                                       : last_bins[i];
#pragma GCC unroll 5
        for (size_t r = 0; r < Rows; ++r) {
          hn::Vec<DS> centre[3];
          for (int a = 0; a < 3; ++a) {
            centre[a] = Wrapped ? hn::Sub(position[a], shift[r][a]) : position[a];
          }
          const uint32_t j = Kind == Reach::kAhead && r == 0 ? i + 1 : start[r][first_bin];
          uint32_t count = SkipFirst && r == 0 ? 0 : start[r][last_bin] - j;
          if (HWY_UNLIKELY(count > kWindow)) {
            search_crowd(i, {j + kWindow, j + count}, others[r], wrap_x);
            count = kWindow;
          }
          windows_[r].first[w] = pair_entry(i, j);
          windows_[r].hits[w] = test_window(coarse, centre, limit, j) & ((1U << count) - 1);
        }
      }
      filled_ = w;
    }
  }

  /// Lists the pairs with the rare candidates that do not fit in one window.
  HWY_NOINLINE void search_crowd(size_t i, Range rest, const OtherRow& other, int wrap_x) {
    const DS d;
    const auto limit = hn::Set(d, static_cast<int16_t>(-args_.coarse_limit));
    hn::Vec<DS> centre[3];
    for (int a = 0; a < 3; ++a) {
      const int wraps = a == 0 ? wrap_x : other.wraps[a];
      centre[a] =
          hn::Set(d, static_cast<int16_t>(args_.coarse[a][i] - wraps * args_.coarse_period[a]));
    }
    for (size_t j = rest.begin; j < rest.end; j += kWindow) {
      const uint32_t inside = (1U << std::min(rest.end - j, kWindow)) - 1;
      crowd_.first[0] = pair_entry(i, j);
      crowd_.hits[0] = test_window(args_.coarse, centre, limit, j) & inside;
      if (crowd_.hits[0] != 0) list_.add(crowd_, 1, {i, i + 1}, rest);
    }
  }

  const PairArgs& args_;
  Range row_;
  size_t filled_ = 0;
  Windows windows_[kHalfShell.size()], crowd_;
  PairList list_;
};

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
  PairSearch search(args);
  for (int z = tile.z_begin; z < tile.z_end; ++z) {
    const Tile strip{tile.y_begin, tile.y_end, z, z + 1};
    if (!rows_fit(args, strip)) {
      plain_kernels().pair_forces(args, strip);
      continue;
    }
    for (int y = tile.y_begin; y < tile.y_end; ++y) {
      const uint32_t* own = args.start + args.grid.row(y, z);
      if (own[0] == own[args.grid.cells[0]]) continue;
      std::array<OtherRow, kHalfShell.size()> others;
      size_t rows = 0;
      for (const NeighbourRow& neighbour : kHalfShell) {
        int other_y = y, other_z = z;
        if (!neighbour.locate(args.grid, other_y, other_z, others[rows].wraps)) continue;
        others[rows++].start = args.start + args.grid.row(other_y, other_z);
      }
      if (rows == others.size()) {
        search.search_row<kHalfShell.size(), true>(own, others.data());
        continue;
      }
      search.search_row<1, true>(own, others.data());
      for (size_t r = 1; r < rows; ++r) search.search_row<1, false>(own, &others[r]);
    }
  }
  search.finish();
}
