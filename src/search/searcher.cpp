#include "search/searcher.h"

#include <algorithm>
#include <numeric>

#include "scan/walk_kernels.h"
#include "search/list_choice.h"

namespace ballcover {
namespace {

// Fewer queries than this gain more from each walking a deep cover nearest first than from tiles.
constexpr std::size_t kFewestForDeepScan = 8;

// Up to this width, a walk down a deep cover spends most of its time outside the distances.
constexpr std::size_t kWidestLightWalk = 16;

}  // namespace

VectorWidth vectors_for(const Cover& cover) {
  const bool is_light = cover.is_deep() && cover.blocks.width <= kWidestLightWalk;
  return is_light ? VectorWidth::kAtMost256Bits : VectorWidth::kFull;
}

void Searcher::begin(const PartViews& searched, const Request& request, Job& job,
                     std::size_t in_flight) {
  searched_ = &searched;
  cover_ = searched.covers[0];
  collector_.begin(searched.views, request, job, std::max<std::size_t>(in_flight, 2),
                   vectors_for(*cover_));
  squares_.ensure(cover_->radii.size());
}

std::span<const float> Searcher::measure_representatives(const float* sketch) {
  const std::size_t lists = cover_->lists.size();
  if (lists == 1 && cover_->blocks.is_coded()) {  // There is no choice, and its scan measures anew.
    std::fill_n(squares_.data(), kBlock, 0.0F);
  } else {
    squared_distances(cover_->representative_blocks.data(), divide_up(lists, kBlock),
                      cover_->blocks.form(), sketch, squares_.data());
    collector_.count_distances(lists);
  }
  return {squares_.data(), lists};
}

std::size_t Searcher::most_lists() const {
  return std::min(collector_.request().approximation.max_lists, cover_->lists.size());
}

std::span<const std::uint32_t> Searcher::allowed_lists() {
  const Request& request = collector_.request();
  choose_nearest_lists(*cover_, searched_->views[0].selected, squares_.data(),
                       request.approximation.max_lists, request.k, allowed_);
  return allowed_;
}

// Behind a flat cover, that is as many blocks as the flat one's lists would hold if they were as
// short as the deep one's own would be.
void Searcher::allot_blocks(const Cover& deep, Shortlist& shortlist) const {
  const Approximation& approximation = collector_.request().approximation;
  if (!approximation.limits_lists()) return;
  if (cover_->is_deep()) {
    shortlist.nearest().blocks_left = approximation.max_lists;
  } else if (limits_lists()) {
    shortlist.nearest().blocks_left =
        approximation.max_lists *
        divide_up(2 * std::size_t{deep.lists[0].size}, cover_->lists.size() * kBlock);
  }
}

void Searcher::scan(std::size_t list, std::span<const std::uint32_t> slots) {
  if (const GroupsView& groups = collector_.part().groups; groups.exist()) {
    const GroupRange own = groups.of_nodes[cover_->lists[list].root];
    outsiders_.clear();
    for (const std::uint32_t slot : slots) {
      if (!collector_.shortlist(slot).query.excluded.holds(own)) outsiders_.push_back(slot);
    }
    slots = outsiders_;
  }
  scan_list(collector_, slots, cover_->blocks, cover_->lists[list], cover_->representative(list),
            tiles_);
}

void Searcher::scan_alone(std::size_t list, std::uint32_t slot, float to_representative) {
  if (cover_->blocks.is_coded()) return scan(list, {&slot, 1});
  walk_list(collector_, collector_.shortlist(slot), cover_->blocks, cover_->lists[list],
            to_representative);
}

// A later cover is deep, unless it has head codes.
void Searcher::scan_later_parts(std::size_t queries) {
  all_slots_.resize(queries);
  std::iota(all_slots_.begin(), all_slots_.end(), 0U);
  for (std::size_t later = 1; later < searched_->covers.size(); ++later) {
    const Cover& cover = *searched_->covers[later];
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

void Searcher::walk_later_parts(Shortlist& shortlist) {
  for (std::size_t later = 1; later < searched_->covers.size(); ++later) {
    collector_.enter(later);
    walk_later_cover(*searched_->covers[later], shortlist);
  }
  collector_.enter(0);
}

void Searcher::walk_later_cover(const Cover& cover, Shortlist& shortlist) {
  allot_blocks(cover, shortlist);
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
    chooser.measure(collector_.shortlist(slot).query.sketch);
    for (const std::uint32_t list :
         chooser.nearest(collector_.part().selected, request.approximation.max_lists, request.k))
      scan_for({&slot, 1}, list);
  }
}

}  // namespace ballcover
