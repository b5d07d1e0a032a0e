#include "search/query_batch.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "scan/walk_kernels.h"

namespace ballcover {

void QueryBatch::open(Searcher& searcher, std::span<const Query> queries,
                      std::span<const NearLists> near, double share) {
  const std::size_t lists = searcher.cover().lists.size();
  searcher_ = &searcher;
  queries_ = queries;
  near_ = near;
  share_of_list_ = share / static_cast<double>(lists);
  lists_reported_ = 0;
  done_.assign(lists * divide_up(queries.size(), kBlock), 0);
  slots_.resize(queries.size());

  Collector& collector = searcher.collector();
  collector.allow_floods();
  for (std::size_t slot = 0; slot < queries.size(); ++slot) collector.open(slot, queries[slot]);
  if (searcher.limits_lists()) forbid_far_lists();
}

void QueryBatch::close() {
  const std::size_t unreported = searcher_->cover().lists.size() - lists_reported_;
  searcher_->collector().job().advance(share_of_list_ * static_cast<double>(unreported));
  searcher_->collector().close_all(queries_.size());
}

std::uint32_t& QueryBatch::done_word(std::size_t list, std::size_t slot) {
  return done_[list * divide_up(slots_.size(), kBlock) + slot / kBlock];
}

void QueryBatch::mark_done(std::size_t list, std::size_t slot) {
  done_word(list, slot) |= 1U << slot % kBlock;
}

// A list that a query may not scan counts as one that it has.
void QueryBatch::forbid_far_lists() {
  std::fill(done_.begin(), done_.end(), ~std::uint32_t{0});
  for (std::size_t slot = 0; slot < queries_.size(); ++slot) {
    searcher_->measure_representatives(queries_[slot].sketch);
    for (const std::uint32_t list : searcher_->allowed_lists())
      done_word(list, slot) &= ~(1U << slot % kBlock);
  }
}

// Sketches are walked nearest first. A scan of codes finds its own start, so the queries of one
// home go together.
void QueryBatch::scan_home_lists() {
  std::size_t waiting = 0;
  for (std::uint32_t slot = 0; slot < near_.size(); ++slot) {
    const std::size_t home = near_[slot].lists[0];
    mark_done(home, slot);
    if (!searcher_->cover().blocks.is_coded()) {
      searcher_->scan_alone(home, slot, std::sqrt(near_[slot].home_square));
      continue;
    }
    slots_[waiting++] = slot;
    if (slot + 1 == near_.size() || near_[slot + 1].lists[0] != home)
      searcher_->scan(home, std::span(slots_).first(std::exchange(waiting, 0)));
  }
}

void QueryBatch::scan_near_lists() {
  visits_.clear();
  for (std::size_t slot = 0; slot < near_.size(); ++slot) {
    for (const std::size_t list :
         std::span(near_[slot].lists).first(near_[slot].count).subspan(1)) {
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
    searcher_->scan(list, std::span(slots_).first(count));
  }
}

void QueryBatch::prepare_bounds() {
  const Cover& cover = searcher_->cover();
  const Margins& margins = searcher_->collector().margins();
  const std::size_t width = cover.blocks.width;
  const std::size_t padded = round_up(queries_.size(), kBlock);
  bounded_ = {.count = queries_.size(),
              .form = cover.blocks.form(),
              .blocks = query_blocks_.ensure(padded * width),
              .home_squares = home_squares_.ensure(padded),
              .home_lengths = home_lengths_.ensure(padded),
              .reaches = reaches_.ensure(padded),
              .homes = homes_.ensure(padded)};
  pack_blocks(
      queries_.size(), width, [&](std::size_t slot) { return queries_[slot].sketch; },
      query_blocks_.data());
  distinct_homes_.clear();
  for (std::size_t lane = 0; lane < padded; ++lane) {
    const std::size_t slot = std::min(lane, queries_.size() - 1);
    const std::uint32_t home = near_[slot].lists[0];
    if (distinct_homes_.empty() || distinct_homes_.back() != home) distinct_homes_.push_back(home);
    homes_[lane] = static_cast<std::int32_t>(distinct_homes_.size() - 1);
    home_squares_[lane] = near_[slot].home_square;
    home_lengths_[lane] = margins.above(std::sqrt(near_[slot].home_square));
    reaches_[lane] = searcher_->collector().shortlist(slot).scan_reach;
  }
  const std::size_t home_blocks = divide_up(distinct_homes_.size(), kBlock);
  pack_blocks(
      distinct_homes_.size(), width,
      [&](std::size_t i) { return cover.representative(distinct_homes_[i]); },
      home_blocks_.ensure(home_blocks * kBlock * width));
  spacings_.ensure(home_blocks * kBlock + kOverread);
}

std::span<const std::uint32_t> QueryBatch::queries_needing(std::size_t list) {
  const Cover& cover = searcher_->cover();
  const std::size_t home_blocks = divide_up(distinct_homes_.size(), kBlock);
  squared_distances(home_blocks_.data(), home_blocks, cover.blocks.form(),
                    cover.representative(list), spacings_.data());
  take_roots(spacings_.data(), home_blocks);
  return {slots_.data(),
          queries_needing_list(bounded_, cover.representative(list), cover.radii[list],
                               spacings_.data(), &done_word(list, 0),
                               searcher_->collector().margins(), slots_.data())};
}

void QueryBatch::scan_surviving_list(std::size_t list, std::span<const std::uint32_t> slots) {
  Collector& collector = searcher_->collector();
  searcher_->scan(list, slots);
  for (const std::uint32_t slot : slots) reaches_[slot] = collector.shortlist(slot).scan_reach;
  ++lists_reported_;
  collector.job().advance(share_of_list_);
  collector.job().checkpoint();
}

}  // namespace ballcover
