// The part of the collector that opens a shortlist, and works out its query's margins.
#include <algorithm>
#include <cmath>
#include <limits>

#include "metric/stored_rows.h"
#include "scan/collector.h"
#include "sketch/frame_kernels.h"

namespace ballcover {
namespace {

// The largest float32 square whose root, times `gain` and plus `offset`, is under `length`.
// Negative if there is none.
float square_within(double length, float gain, float offset) {
  const double root = std::min((length - offset) / gain, double{kUnclamped});
  return root > 0 ? std::nextafter(static_cast<float>(root * root), -1.0F) : -1;
}

}  // namespace

// Gives the shortlist its row code, if it needs one, and returns the framed query's length.
float Collector::take_framed(std::size_t slot, const Query& query) {
  const Sketcher& sketcher = *target_->sketcher;
  const SpaceTraits& traits = space_->traits;
  const std::size_t d = traits.dimension;
  Shortlist& shortlist = shortlists_[slot];
  shortlist.row_query = nullptr;
  if (row_query_size_ == 0 && !sketcher.is_rough())
    return length_of(query.sketch, {sketcher.width(), traits.norm});

  const Rows embedded = traits.embeds ? Rows::of(PointKind::kFloat64, shortlist.memo, 1, d)
                                      : Rows::of(query.point.kind, query.point.values, 1, d);
  apply_frame(sketcher.frame(), embedded, framed_.ensure(d));
  if (row_query_size_ == 0) return length_of(framed_.data(), {d, traits.norm});
  shortlist.row_query =
      code_row_query(framed_.data(), d, margins_, &row_queries_[slot * row_query_size_]);
  return static_cast<float>(std::sqrt(shortlist.row_query->square) + shortlist.row_query->error);
}

// Gives the shortlist its open places, and returns how far the query is from any closed gap.
double Collector::take_closed_columns(std::size_t slot, const Query& query) {
  const Frame& frame = target_->sketcher->frame();
  shortlists_[slot].open_places = nullptr;
  if (frame.closed.empty()) return std::numeric_limits<double>::infinity();
  Point point = query.point;
  if (space_->traits.embeds) {
    double* embedded = embedded_.ensure(space_->traits.dimension);
    space_->embed(Rows::of(point.kind, point.values, 1, targets_[0].points.rows.dimension()),
                  Role::kQuery, embedded);
    point = {.values = embedded, .kind = PointKind::kFloat64};
  }
  float* places = &open_places_[slot * frame.open_width()];
  for (std::size_t i = 0; i < frame.open_width(); ++i) places[i] = frame.open_place(i, point);
  shortlists_[slot].open_places = places;
  return frame.room(point);
}

void Collector::take_support(std::size_t slot) {
  Shortlist& shortlist = shortlists_[slot];
  shortlist.support = {};
  shortlist.skips_orthogonal = false;
  if (support_size_ == 0) return;
  shortlist.support = support_of(shortlist.point, targets_[0].points.rows.dimension(),
                                 supports_.span().subspan(slot * support_size_, support_size_));
  const double orthogonal =
      space_->reach_of(space_->traits.orthogonal_distance.value_or(0), shortlist.memo) * scale_;
  shortlist.orthogonal_estimate = static_cast<float>(std::min(orthogonal * orthogonal, 0x1p127));
}

// The margins here are "From estimates to reach" in docs/internals/exactness.md.
Shortlist& Collector::open(std::size_t slot, const Query& query) {
  Shortlist& shortlist = shortlists_[slot];
  shortlist.best.fill(kInfinity);
  shortlist.reach = shortlist.cutoff = shortlist.scan_reach = shortlist.scan_cutoff = kInfinity;
  shortlist.blocks_left = std::numeric_limits<std::size_t>::max();
  shortlist.points_due = request_->k;
  shortlist.first_wanted = 0;
  if (request_->joins_forward) {  // A row pairs with itself only through its copies.
    const bool is_single = targets_[0].points.copies(query.number) == 1;
    shortlist.first_wanted = static_cast<std::uint32_t>(query.number) + (is_single ? 1 : 0);
  }
  shortlist.last_id = std::numeric_limits<std::uint32_t>::max();
  shortlist.ties = shortlist.tried = shortlist.measured = 0;
  shortlist.is_flooded = false;
  give_room(slot);
  shortlist.sketch = query.sketch;
  shortlist.counted = 0;
  for (std::size_t i = 0; space_->traits.is_histogram && i < space_->traits.dimension; ++i) {
    if (query.sketch[i] > 0) shortlist.counted |= std::uint64_t{1} << i;
  }
  shortlist.point = byte_query_size_ == 0
                        ? query.point
                        : narrowed(query.point, targets_[0].points.rows.kind(),
                                   byte_queries_.data() + slot * byte_query_size_);
  shortlist.query = query.number;
  shortlist.radius = request_->radius[query.number];
  shortlist.memo = memos_.data() + slot * space_->traits.memo_bytes;
  const Blur blur = space_->prepare(query.point, shortlist.memo);
  const bool has_radius = shortlist.radius < std::numeric_limits<double>::infinity();
  shortlist.scaled_radius =
      has_radius ? space_->reach_of(shortlist.radius, shortlist.memo) * scale_ : shortlist.radius;

  const Sketcher& sketcher = *target_->sketcher;
  const float length = margins_.above(take_framed(slot, query));
  const float rounding = sketch_error_ + query.sketch_error;
  const float error = rounding + blur.relative;
  const float of_length = space_->traits.is_custom ? error : rounding;
  const float absolute = blur.absolute * scale_ < kLongestReach
                             ? static_cast<float>(blur.absolute * scale_)
                             : kInfinity;
  const float growth = margins_.growth();
  const float stretch = growth * (1 + 2 * error);
  shortlist.slack = (of_length * length + absolute + kUnderflow) * stretch;
  shortlist.gain = growth * stretch * stretch;

  // Sketches bound a distance from above only where the frame kept it, away from the clamp and from
  // closed gaps. A projection hides at most twice the query's leftover length, its first
  // coordinate.
  const double room = take_closed_columns(slot, query);
  const bool is_bound = space_->traits.fidelity == Fidelity::kBound;
  const bool sketches_tell = space_->traits.fidelity == Fidelity::kFaithful &&
                             !sketcher.is_rough() && length <= kUnclamped;
  const float hidden = sketcher.is_projected() ? 2 * (query.sketch[0] + shortlist.slack) : 0;
  const float sketch_offset = (hidden + 3 * shortlist.slack) * shortlist.gain;
  shortlist.offset = target_->refines ? 3 * shortlist.slack * shortlist.gain : sketch_offset;
  shortlist.trusted =
      is_bound || !(target_->refines || sketches_tell) ? 0 : kUnclamped * kUnclamped;
  if (!target_->refines && room < kUnclamped) {
    shortlist.trusted =
        std::min(shortlist.trusted, square_within(room, shortlist.gain, sketch_offset));
  }

  shortlist.certain = shortlist.certain_sketch = -1;
  if (request_->goal == Goal::kCount) {
    if (sketches_tell) {
      shortlist.certain_sketch =
          square_within(std::min(shortlist.scaled_radius, room), shortlist.gain, sketch_offset);
    }
    shortlist.certain =
        target_->refines && !is_bound
            ? square_within(shortlist.scaled_radius, shortlist.gain, shortlist.offset)
            : shortlist.certain_sketch;
  }
  take_support(slot);
  if (has_radius) shortlist.narrow_to(reach_of(shortlist, shortlist.radius), margins_);
  return shortlist;
}

}  // namespace ballcover
