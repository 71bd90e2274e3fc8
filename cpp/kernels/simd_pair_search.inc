// Kernels::index_pairs and Kernels::pair_forces: the neighbour search. A cluster is tested against
// windows of consecutive candidates in each row of its half shell.

constexpr size_t kWindow = 16;  ///< candidates tested at once
using DS = hn::Repartition<int16_t, DF>;
using VS = hn::Vec<DS>;
using DW = hn::CappedTag<int16_t, kWindow>;
/// The widest vectors hold a window twice, and test it against two members at once.
constexpr size_t kCopies = hn::MaxLanes(DS()) / hn::MaxLanes(DW());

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
  Particle rest[kLanes];  // a copy of the remainder, since another thread writes what follows
  for (size_t i = range.begin; i < range.end; i += kLanes) {
    const size_t valid = range.end - i;
    if (valid < kLanes) std::copy_n(args.particles + i, valid, rest);
    const Columns x = load_positions(valid < kLanes ? rest : args.particles + i);
    for (int a = 0; a < 3; ++a) {
      const VF scale = all(static_cast<float>(2 * kCoarseCutoff) * args.unit[a]);
      const VI coarse = hn::NearestInt(hn::Mul(half_value(as_bits(x[a])), scale));
      store_shorts(as_bits(coarse), valid, args.coarse[a] + i);
    }
  }
}

/// For each 8-bit mask, the positions of its set bits, times kSlotScale.
struct HitTable {
  alignas(32) uint32_t offsets[256][8] = {};
  constexpr HitTable() {
    for (uint32_t mask = 0; mask < 256; ++mask) {
      for (uint32_t bit = 0, hits = 0; bit < 8; ++bit) {
        if ((mask >> bit & 1U) != 0) offsets[mask][hits++] = bit * kSlotScale;
      }
    }
  }
};
constexpr HitTable kHits;

/// Appends the candidates from `first` on whose bits are set. It may write kWindow entries.
HWY_INLINE uint32_t* append_hits(uint32_t first, const uint8_t* bits, uint32_t* end) {
  const DU d;
  if constexpr (kLanes == kWindow) {
    const auto hits = hn::LoadMaskBits(d, bits);
    const VU slots = hn::Add(all(first), hn::Mul(hn::Iota(d, 0), all(kSlotScale)));
    hn::StoreU(hn::Compress(slots, hits), d, end);
    return end + hn::CountTrue(d, hits);
  }
  VU slot = all(first);
  for (const size_t mask : {bits[0], bits[1]}) {
    for (size_t k = 0; k < 8; k += kLanes) {
      hn::StoreU(hn::Add(slot, hn::Load(d, kHits.offsets[mask] + k)), d, end + k);
    }
    end += hwy::PopCount(mask);
    slot = hn::Add(slot, all(8 * kSlotScale));
  }
  return end;
}

/// The head of a list, by the number of members less 1. It names no slot beyond the cluster, since
/// another thread may own that slot.
struct HeadTable {
  alignas(kCacheLine) uint32_t offsets[kCluster][kWindow] = {};
  constexpr HeadTable() {
    for (size_t last = 0; last < kCluster; ++last) {
      for (size_t entry = kPadding; entry < kHead; ++entry) {
        offsets[last][entry] = static_cast<uint32_t>(std::min(entry - kPadding, last)) * kSlotScale;
      }
    }
  }
};
constexpr HeadTable kHeads;

/// A row of the half shell.
struct OtherRow {
  HWY_INLINE OtherRow() {}  // NOLINT(modernize-use-equals-default): as for Columns
  HWY_INLINE OtherRow(VS y_shift, VS z_shift, const uint32_t* start)
      : y_shift(y_shift), z_shift(z_shift), start(start) {}

  VS y_shift, z_shift;    ///< the periodic shift of its coarse positions
  const uint32_t* start;  ///< the first slot of each of its bins
};

template <class D, class V>
HWY_INLINE hn::Vec<D> join_copies(D d, V lower, V upper) {
  if constexpr (kCopies == 1) {
    return lower;
  } else {
    return hn::Combine(d, upper, lower);
  }
}

/// Finds the particles that are within the cutoff of any member of a cluster.
struct CandidateFilter {
  HWY_INLINE CandidateFilter() {}  // NOLINT(modernize-use-equals-default): as for Columns

  std::array<int16_t*, 3> coarse;
  VS members[kCluster / kCopies][3];
  VS limit;

  HWY_INLINE void set_members(size_t first, size_t last) {
#pragma GCC unroll 4
    for (size_t k = 0; k < kCluster; k += kCopies) {
      const size_t one = std::min(first + k, last), other = std::min(first + k + 1, last);
      for (int a = 0; a < 3; ++a) {
        members[k / kCopies][a] =
            join_copies(DS(), hn::Set(DW(), coarse[a][one]), hn::Set(DW(), coarse[a][other]));
      }
    }
  }

  /// A bit for each of the kWindow particles from `j` on.
  HWY_INLINE uint32_t test(const OtherRow& row, size_t j) const {
    const DS d;
    const hn::RebindToUnsigned<DS> du;
    const hn::Rebind<int8_t, DS> bytes;
    uint32_t hits = 0;
    for (size_t k = 0; k < kWindow; k += hn::MaxLanes(d)) {
      const auto load = [&](int a) HWY_ATTR {
        const auto window = hn::LoadU(DW(), coarse[a] + j + k);
        return join_copies(d, window, window);
      };
      const VS x[3] = {load(0), hn::Add(load(1), row.y_shift), hn::Add(load(2), row.z_shift)};
      const auto distance = [&](const VS* member) HWY_ATTR {
        VS squares[3];
        for (int a = 0; a < 3; ++a) {
          const VS difference = hn::Sub(x[a], member[a]);
          squares[a] = hn::MulHigh(difference, difference);
        }
        return hn::BitCast(du, hn::Add(hn::Add(squares[0], squares[1]), squares[2]));
      };
      auto nearest = distance(members[0]);
#pragma GCC unroll 4
      for (size_t m = 1; m < kCluster / kCopies; ++m)
        nearest = hn::Min(nearest, distance(members[m]));
      const VS least = hn::BitCast(d, nearest);  // if it overflows, that only adds a pair
      uint16_t bits[4] = {};
      if constexpr (HWY_TARGET <= HWY_AVX3) {
        hn::StoreMaskBits(d, hn::Lt(least, limit), reinterpret_cast<uint8_t*>(bits));
      } else {  // A mask of shorts would need PEXT, which is very slow on AMD before Zen 3.
        hn::StoreMaskBits(bytes,
                          hn::Lt(hn::DemoteTo(bytes, hn::Sub(least, limit)), hn::Zero(bytes)),
                          reinterpret_cast<uint8_t*>(bits));
      }
      hits |= static_cast<uint32_t>(bits[0] | bits[1]) << k;
    }
    return hits;
  }
};

class PairSearch {
 public:
  explicit PairSearch(const PairArgs& args) : args_(args), forces_(args) {}

  /// Adds the forces between a row and its half shell.
  void add_row(int y, int z) {
    rows_end_ = rows_;
    for (const NeighbourRow& neighbour : kHalfShell) {
      int other_y = y, other_z = z;
      Int3 wraps{};
      if (!neighbour.locate(args_.grid, other_y, other_z, wraps)) continue;
      *rows_end_++ = {shift(1, wraps[1]), shift(2, wraps[2]),
                      args_.start + args_.grid.row(other_y, other_z)};
    }
    // Only two rows of the half shell are new, and so not in the cache.
    const auto ahead = [this](const OtherRow& row) {
      return size_t{row.start[0]} - rows_[0].start[0] + 24;
    };
    ahead_ = {ahead(rows_[rows_end_ - rows_ > 1 ? 1 : 0]), ahead(rows_end_[-1])};
    const size_t end = rows_[0].start[args_.grid.cells[0]];
    for (size_t next = rows_[0].start[0]; next < end;) {
      next = find_windows(next, end);
      add_windows();
    }
  }

 private:
  /// A batch ends with the cluster that takes it past kBatch windows. That cluster may still add
  /// one window for each of its runs of candidates, of which there are two a row.
  static constexpr size_t kBatch = 108, kMaxWindows = kBatch + 2 * kHalfShell.size();
  static_assert(kMaxWindows * kWindow + kHead <= kLongestList && kMaxWindows <= kMostLists);

  /// Consecutive candidates of one cluster, with a bit set for each that is within the cutoff.
  struct Window {
    uint32_t first;  ///< times kSlotScale
    uint8_t hits[2];
  };
  struct Cluster {
    uint32_t first, members;
    const Window* windows_end;
    const DistanceOffsets* offsets;
  };

  VS shift(int axis, int wraps) const {
    return hn::Set(DS(), static_cast<int16_t>(wraps * args_.coarse_period[axis]));
  }

  /// Cuts slots from `next` on into clusters, and tests their candidates. Returns where it ended.
  HWY_NOINLINE size_t find_windows(size_t next, size_t end) {
    const DS d;
    const CellGrid grid = args_.grid;
    const int bins = grid.cells[0];
    const auto bin_of = [&](size_t slot) {
      return static_cast<int>(grid.cell(0, args_.particles[slot].x[0]));
    };
    CandidateFilter filter;
    filter.coarse = args_.coarse;
    filter.limit = hn::Set(d, args_.coarse_limit);
    Window* window = windows_;
    while (next < end && window <= windows_ + kBatch) {
      // Shortens the cluster until its range of bins does not overlap itself across the periodic
      // boundary.
      size_t last = std::min(next + kCluster, end) - 1;
      const int first_bin = bin_of(next) - grid.reach;
      while (HWY_UNLIKELY(bin_of(last) + grid.reach - first_bin >= bins)) --last;
      const int last_bin = bin_of(last) + grid.reach + 1;
      filter.set_members(next, last);
      for (const size_t ahead : ahead_) {
        prefetch(args_.particles + next, ahead);
        prefetch(args_.particles + next, ahead + 2);
        prefetch(args_.force + next, ahead);
      }
      const auto after = static_cast<uint32_t>(last + 1);
      Cluster cluster{static_cast<uint32_t>(next), static_cast<uint32_t>(after - next), nullptr,
                      &kFirstList};
      next = after;

      const auto add_window = [&](const OtherRow& row, uint32_t j, uint32_t size) CONDIFF_INLINED {
        const auto hits = static_cast<uint16_t>(filter.test(row, j) & ((1U << size) - 1));
        window->first = j * kSlotScale;
        std::memcpy(window++->hits, &hits, sizeof hits);
      };
      const auto add_run = [&](const OtherRow& row, uint32_t j, uint32_t stop) CONDIFF_INLINED {
        for (; HWY_UNLIKELY(stop - j > kWindow); j += kWindow) {
          if (window >= windows_ + kBatch) {
            cluster.windows_end = std::exchange(window, windows_);
            clusters_[count_++] = cluster;
            add_windows();
            cluster.offsets = &kLaterList;
          }
          add_window(row, j, kWindow);
        }
        add_window(row, j, stop - j);
      };
      const auto add_bins = [&](size_t from, size_t to) CONDIFF_INLINED {
        for (const OtherRow* row = rows_ + 1; row != rows_end_; ++row) {
          add_run(*row, row->start[from], row->start[to]);
        }
      };
      const auto move_members = [&](int wraps) HWY_ATTR {
        for (auto& member : filter.members) member[0] = hn::Add(member[0], shift(0, wraps));
      };
      const uint32_t* own = rows_[0].start;
      add_run(rows_[0], after, own[std::min(last_bin, bins)]);
      add_bins(std::max(first_bin, 0), std::min(last_bin, bins));
      if (grid.periodic[0] && first_bin < 0) {
        move_members(1);
        add_run(rows_[0], own[first_bin + bins], own[bins]);
        add_bins(first_bin + bins, bins);
      } else if (grid.periodic[0] && last_bin > bins) {
        move_members(-1);
        add_bins(0, last_bin - bins);
      }
      cluster.windows_end = window;
      clusters_[count_++] = cluster;
    }
    return next;
  }

  /// Turns the windows into lists of partners, and adds their forces.
  HWY_NOINLINE void add_windows() {
    uint32_t* end = partners_;
    const Window* window = windows_;
    const size_t count = std::exchange(count_, 0);
    for (size_t c = 0; c < count; ++c) {
      const Cluster cluster = clusters_[c];
      uint32_t* begin = end;
      for (size_t k = 0; k < kHead; k += kLanes) {
        hn::StoreU(hn::Add(all(cluster.first * kSlotScale),
                           hn::Load(DU(), kHeads.offsets[cluster.members - 1] + k)),
                   DU(), end + k);
      }
      end += kHead;
      for (; window != cluster.windows_end; ++window)
        end = append_hits(window->first, window->hits, end);
      lists_[c] = {cluster.first, cluster.members, begin, end, cluster.offsets};
    }
    forces_.add(lists_, count);
    if (args_.notes != nullptr) note_lists(lists_, count, *args_.notes);
  }

  const PairArgs& args_;
  OtherRow rows_[kHalfShell.size()];  // the own row first
  OtherRow* rows_end_ = rows_;
  std::array<size_t, 2> ahead_{};  // from a cluster to the slots to prefetch
  size_t count_ = 0;
  Cluster clusters_[kMaxWindows];
  Window windows_[kMaxWindows];
  PartnerList lists_[kMaxWindows];
  uint32_t partners_[(kMaxWindows + 1) * (kWindow + kHead)];
  ClusterForces forces_;
};

void pair_forces(const PairArgs& args, const Tile& tile) {
  if (args.notes != nullptr) {
    if (args.replay) return replay_lists(args);
    args.notes->clear();
  }
  PairSearch search(args);
  for (int z = tile.z_begin; z < tile.z_end; ++z) {
    for (int y = tile.y_begin; y < tile.y_end; ++y) search.add_row(y, z);
  }
}
