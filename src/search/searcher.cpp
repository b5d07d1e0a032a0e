#include "search/searcher.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "cover/bounds_kernels.h"
#include "scan/select_kernels.h"
#include "scan/walk_kernels.h"
#include "search/list_choice.h"

namespace ballcover {
namespace {

// Fewer queries than this gain more from each walking a deep cover nearest first than from tiles.
constexpr std::size_t kFewestForDeepScan = 8;

}  // namespace

void Searcher::begin(const Scope& scope, const Request& request, Job& job,
                     std::size_t largest_batch) {
  const Cover& cover = *scope.covers[0];
  scope_ = &scope;
  cover_ = &cover;
  job_ = &job;
  collector_.begin(scope.targets, request, job, std::max<std::size_t>(largest_batch, 2));
  squares_.ensure(cover.radii.size());
  gaps_.ensure(cover.radii.size() + kOverread);
}

void Searcher::measure_representatives(const float* sketch) {
  const std::size_t lists = cover_->lists.size();
  if (lists == 1 && cover_->blocks.is_coded()) {  // There is no choice, and its scan measures anew.
    std::fill_n(squares_.data(), kBlock, 0.0F);
    return;
  }
  squared_distances(cover_->representative_blocks.data(), divide_up(lists, kBlock),
                    cover_->blocks.form(), sketch, squares_.data());
  collector_.count_distances(lists);
}

bool Searcher::limits_lists() const {
  return collector_.request().approximation.max_lists < cover_->lists.size();
}

// Takes the representatives' distances from `squares_`, as near_lists() does, so the two agree.
std::span<const std::uint32_t> Searcher::allowed_lists() {
  const Request& request = collector_.request();
  choose_nearest_lists(*cover_, scope_->targets[0].selected, squares_.data(),
                       request.approximation.max_lists, request.k, allowed_);
  return allowed_;
}

NearLists Searcher::near_lists(const float* sketch) {
  const std::size_t lists = cover_->lists.size();
  measure_representatives(sketch);

  NearLists near{};
  near.count = static_cast<std::uint32_t>(
      std::min({kNearLists, lists, collector_.request().approximation.max_lists}));
  smallest_values({squares_.data(), lists}, std::span(near.lists).first(near.count));
  near.home_square = squares_[near.lists[0]];
  return near;
}

// Each query is closed after the next one's walk, which hides the wait for its rows. A flooded one
// keeps its slot until the end.
void Searcher::search_in_turn(std::span<const Query> queries) {
  if (queries.size() > 1) collector_.allow_floods();
  std::array<std::uint32_t, 2> turns{0, 1};
  std::uint32_t used = 2;
  slots_.clear();
  const auto close = [&](std::uint32_t& slot) {
    if (!collector_.shortlist(slot).is_flooded) return collector_.close(collector_.shortlist(slot));
    slots_.push_back(std::exchange(slot, used++));
  };
  for (std::size_t i = 0; i < queries.size(); ++i) {
    Shortlist& shortlist = collector_.open(turns[i % 2], queries[i]);
    shortlist.blocks_left = collector_.request().approximation.max_lists;
    walk_list(collector_, shortlist, cover_->blocks, cover_->lists[0], 0);
    for (std::size_t later = 1; later < scope_->covers.size(); ++later) {
      collector_.enter(later);
      walk_later_cover(*scope_->covers[later], shortlist);
      collector_.enter(0);
    }
    collector_.seal(shortlist);
    if (i > 0) close(turns[(i - 1) % 2]);
  }
  close(turns[(queries.size() - 1) % 2]);
  if (slots_.empty()) return;
  collector_.scan_flooded(std::ranges::max(slots_) + 1);
  for (const std::uint32_t slot : slots_) collector_.close(collector_.shortlist(slot));
}

// A later cover is deep, unless it has head codes.
void Searcher::search_later_covers(std::size_t queries) {
  all_slots_.resize(queries);
  std::iota(all_slots_.begin(), all_slots_.end(), 0U);
  for (std::size_t later = 1; later < scope_->covers.size(); ++later) {
    const Cover& cover = *scope_->covers[later];
    collector_.enter(later);
    if (!cover.is_deep()) {
      scan_coded_cover(cover);
    } else if (limits_lists() || queries < kFewestForDeepScan) {
      for (const std::uint32_t slot : all_slots_)
        walk_later_cover(cover, collector_.shortlist(slot));
    } else {
      scan_deep_cover(cover);
    }
  }
  collector_.enter(0);
}

// Under max_lists, it may scan as many blocks as the first cover's lists would hold if they were as
// short as its own.
void Searcher::walk_later_cover(const Cover& cover, Shortlist& shortlist) {
  const std::size_t max_lists = collector_.request().approximation.max_lists;
  if (cover_->is_deep()) {
    shortlist.blocks_left = max_lists;
  } else if (limits_lists()) {
    shortlist.blocks_left =
        max_lists * divide_up(2 * std::size_t{cover.lists[0].size}, cover_->lists.size() * kBlock);
  }
  walk_list(collector_, shortlist, cover.blocks, cover.lists[0], 0);
}

// A deep cover has no representative to centre its tiles on, so a point from its middle stands in.
void Searcher::scan_deep_cover(const Cover& cover) {
  const List& list = cover.lists[0];
  float* centre = centre_.ensure(cover.blocks.width + kOverread);
  const float* middle = cover.blocks.block(list.size / kBlock / 2);
  for (std::size_t j = 0; j < cover.blocks.width; ++j) centre[j] = middle[j * kBlock];
  scan_list(collector_, all_slots_, cover.blocks, list, centre, tiles_);
}

// The queries have their reach by now, and the rings at each list's root do the ball bound's work.
void Searcher::scan_coded_cover(const Cover& cover) {
  const auto scan_for = [&](std::span<const std::uint32_t> slots, std::size_t list) {
    scan_list(collector_, slots, cover.blocks, cover.lists[list], cover.representative(list),
              tiles_);
  };
  if (!limits_lists()) {
    for (std::size_t list = 0; list < cover.lists.size(); ++list) scan_for(all_slots_, list);
    return;
  }
  const Request& request = collector_.request();
  ListChooser chooser(cover);
  for (const std::uint32_t& slot : all_slots_) {
    chooser.measure(collector_.shortlist(slot).sketch);
    for (const std::uint32_t list :
         chooser.nearest(collector_.target().selected, request.approximation.max_lists, request.k))
      scan_for({&slot, 1}, list);
  }
}

void Searcher::search_batch(std::span<const Query> queries, std::span<const NearLists> near,
                            double share) {
  collector_.allow_floods();
  for (std::size_t slot = 0; slot < queries.size(); ++slot) collector_.open(slot, queries[slot]);
  done_.assign(cover_->lists.size() * divide_up(queries.size(), kBlock), 0);
  slots_.resize(queries.size());

  if (limits_lists()) forbid_far_lists(queries);
  scan_home_lists(near);  // Gives each query a first reach.
  scan_near_lists(near);
  search_later_covers(queries.size());
  if (cover_->lists.size() > kNearLists) {
    scan_surviving_lists(queries, near, share);
  } else {
    job_->advance(share);
  }
  collector_.close_all(queries.size());
}

void Searcher::scan(std::size_t list, std::span<const std::uint32_t> slots) {
  scan_list(collector_, slots, cover_->blocks, cover_->lists[list], cover_->representative(list),
            tiles_);
}

void Searcher::scan_alone(std::size_t list, std::uint32_t slot, float to_representative) {
  if (cover_->blocks.is_coded()) return scan(list, {&slot, 1});
  walk_list(collector_, collector_.shortlist(slot), cover_->blocks, cover_->lists[list],
            to_representative);
}

std::uint32_t& Searcher::done_word(std::size_t list, std::size_t slot) {
  return done_[list * divide_up(slots_.size(), kBlock) + slot / kBlock];
}

void Searcher::mark_done(std::size_t list, std::size_t slot) {
  done_word(list, slot) |= 1U << slot % kBlock;
}

// A list that a query may not scan counts as one that it has.
void Searcher::forbid_far_lists(std::span<const Query> queries) {
  std::fill(done_.begin(), done_.end(), ~std::uint32_t{0});
  for (std::size_t slot = 0; slot < queries.size(); ++slot) {
    measure_representatives(queries[slot].sketch);
    for (const std::uint32_t list : allowed_lists())
      done_word(list, slot) &= ~(1U << slot % kBlock);
  }
}

// Sketches are walked nearest first. A scan of codes finds its own start, so the queries of one
// home go together.
void Searcher::scan_home_lists(std::span<const NearLists> near) {
  std::size_t waiting = 0;
  for (std::uint32_t slot = 0; slot < near.size(); ++slot) {
    const std::size_t home = near[slot].lists[0];
    mark_done(home, slot);
    if (!cover_->blocks.is_coded()) {
      scan_alone(home, slot, std::sqrt(near[slot].home_square));
      continue;
    }
    slots_[waiting++] = slot;
    if (slot + 1 == near.size() || near[slot + 1].lists[0] != home)
      scan(home, std::span(slots_).first(std::exchange(waiting, 0)));
  }
}

void Searcher::scan_near_lists(std::span<const NearLists> near) {
  visits_.clear();
  for (std::size_t slot = 0; slot < near.size(); ++slot) {
    for (const std::size_t list : std::span(near[slot].lists).first(near[slot].count).subspan(1)) {
      visits_.push_back(std::uint64_t{list} << 32 | slot);
      mark_done(list, slot);
    }
  }
  std::sort(visits_.begin(), visits_.end());
  for (std::size_t i = 0; i < visits_.size();) {
    const std::size_t list = visits_[i] >> 32;
    std::size_t count = 0;
    for (; i < visits_.size() && visits_[i] >> 32 == list; ++i) {
      slots_[count++] = static_cast<std::uint32_t>(visits_[i]);
    }
    scan(list, std::span(slots_).first(count));
  }
}

void Searcher::scan_surviving_lists(std::span<const Query> queries, std::span<const NearLists> near,
                                    double share) {
  const Cover& cover = *cover_;
  const Margins& margins = collector_.margins();
  const std::size_t width = cover.blocks.width;
  const std::size_t padded = round_up(queries.size(), kBlock);
  const BoundedQueries bounded{.count = queries.size(),
                               .form = cover.blocks.form(),
                               .blocks = query_blocks_.ensure(padded * width),
                               .home_squares = home_squares_.ensure(padded),
                               .home_lengths = home_lengths_.ensure(padded),
                               .reaches = reaches_.ensure(padded),
                               .homes = homes_.ensure(padded)};
  pack_blocks(
      queries.size(), width, [&](std::size_t slot) { return queries[slot].sketch; },
      query_blocks_.data());
  distinct_homes_.clear();
  for (std::size_t lane = 0; lane < padded; ++lane) {
    const std::size_t slot = std::min(lane, queries.size() - 1);
    const std::uint32_t home = near[slot].lists[0];
    if (distinct_homes_.empty() || distinct_homes_.back() != home) distinct_homes_.push_back(home);
    homes_[lane] = static_cast<std::int32_t>(distinct_homes_.size() - 1);
    home_squares_[lane] = near[slot].home_square;
    home_lengths_[lane] = margins.above(std::sqrt(near[slot].home_square));
    reaches_[lane] = collector_.shortlist(slot).scan_reach;
  }
  const std::size_t home_blocks = divide_up(distinct_homes_.size(), kBlock);
  pack_blocks(
      distinct_homes_.size(), width,
      [&](std::size_t i) { return cover.representative(distinct_homes_[i]); },
      home_blocks_.ensure(home_blocks * kBlock * width));

  for (std::size_t list = 0; list < cover.lists.size(); ++list) {
    squared_distances(home_blocks_.data(), home_blocks, cover.blocks.form(),
                      cover.representative(list), gaps_.data());
    take_roots(gaps_.data(), home_blocks);
    const std::span<const std::uint32_t> needing(
        slots_.data(),
        queries_needing_list(bounded, cover.representative(list), cover.radii[list], gaps_.data(),
                             &done_[list * padded / kBlock], margins, slots_.data()));
    scan(list, needing);
    for (const std::uint32_t slot : needing) reaches_[slot] = collector_.shortlist(slot).scan_reach;
    job_->advance(share / static_cast<double>(cover.lists.size()));
    job_->checkpoint();
  }
}

}  // namespace ballcover
