#include "scan/collector.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "metric/euclidean.h"
#include "scan/blocks.h"
#include "scan/select_kernels.h"

namespace ballcover {
namespace {

constexpr float kInfinity = std::numeric_limits<float>::infinity();

// Past this, squares near float32's limit: the query gives up filtering.
constexpr double kLongestReach = 0x1p60;

// A larger eps acts as this one, so that its factor stays a normal float.
constexpr double kLargestEps = 0x1p60;

constexpr std::uint32_t kMostPrefetched = 32;
constexpr std::size_t kMostKeptMatches = std::size_t{1} << 16;
constexpr std::size_t kMatchesBetweenCheckpoints = 256;
constexpr std::size_t kValuesBetweenCheckpoints = std::size_t{1} << 22;

std::size_t capacity_for(const Request& request) {
  return std::min<std::size_t>(round_up(2 * request.k + 96, kBlock), std::size_t{1} << 31);
}

// The kernels store a whole vector past the last candidate of a whole block.
std::size_t stride_for(std::size_t capacity) { return capacity + 2 * kBlock; }

float length_of(const float* sketch, std::size_t width) {
  float sum = 0;
  for (std::size_t i = 0; i < width; ++i) sum += sketch[i] * sketch[i];
  return std::sqrt(sum);
}

}  // namespace

std::size_t Collector::bytes_per_shortlist(const Request& request) {
  return sizeof(Shortlist) + request.k * sizeof(Match) +
         stride_for(capacity_for(request)) * (sizeof(float) + sizeof(std::uint32_t));
}

void Collector::begin(const Target& target, const Request& request, Job& job,
                      std::size_t in_flight) {
  target_ = &target;
  request_ = &request;
  job_ = &job;
  margins_ = target.sketcher->margins();
  small_k_ = request.k <= kSmallK ? request.k : 0;
  capacity_ = capacity_for(request);
  shrink_ = static_cast<float>(1 / (1 + std::min(request.approximation.eps, kLargestEps)));
  work = {};
  next_checkpoint_ = 0;
  if (shortlists_.size() < in_flight) shortlists_.resize(in_flight);
  estimates_.ensure(in_flight * stride_for(capacity_));
  positions_.ensure(in_flight * stride_for(capacity_));
  distances_.ensure(stride_for(capacity_));
  accepted_.ensure(stride_for(capacity_));
}

void Collector::checkpoint() {
  next_checkpoint_ = work.distances + kValuesBetweenCheckpoints / target_->points.rows.dimension();
  job_->checkpoint();
}

// The margins here are "From estimates to reach" in docs/exactness.md.
Shortlist& Collector::open(std::size_t slot, const Query& query) {
  Shortlist& shortlist = shortlists_[slot];
  shortlist.best.fill(kInfinity);
  shortlist.reach = shortlist.cutoff = shortlist.scan_reach = shortlist.scan_cutoff = kInfinity;
  shortlist.shrink = shrink_;
  shortlist.blocks_left = std::numeric_limits<std::size_t>::max();
  shortlist.points_due = request_->k;
  shortlist.size = 0;
  shortlist.review_at = static_cast<std::uint32_t>(
      request_->k > kSmallK ? std::min(request_->k, capacity_) : capacity_);
  shortlist.estimates = estimates_.data() + slot * stride_for(capacity_);
  shortlist.positions = positions_.data() + slot * stride_for(capacity_);
  shortlist.sketch = query.sketch;
  shortlist.fine_sketch = query.fine_sketch;
  shortlist.point = query.point;
  shortlist.query = query.number;
  shortlist.radius = request_->radius[query.number];
  shortlist.scaled_radius = shortlist.radius * target_->sketcher->scale();
  shortlist.total = 0;
  shortlist.matches.clear();

  const Sketcher& sketcher = *target_->sketcher;
  const float length = margins_.above(length_of(query.sketch, sketcher.width()));
  const float error = target_->sketch_error + query.sketch_error;
  const float growth = margins_.growth();
  const float stretch = growth * (1 + 2 * error);
  shortlist.slack = (error * length + kUnderflow) * stretch;
  shortlist.gain = growth * stretch * stretch;

  // A projection hides at most twice the query's leftover length, its first coordinate.
  const bool from_sketch = !target_->refines;
  const float hidden =
      from_sketch && sketcher.is_projected() ? 2 * (query.sketch[0] + shortlist.slack) : 0;
  shortlist.offset = (hidden + 3 * shortlist.slack) * shortlist.gain;
  shortlist.trusted = from_sketch && length > kUnclamped ? 0 : kUnclamped * kUnclamped;

  if (shortlist.radius < std::numeric_limits<double>::infinity()) {
    narrow_to_radius(shortlist, false);
  }
  return shortlist;
}

void Collector::narrow_to_radius(Shortlist& shortlist, bool covers_k) const {
  const double scaled = shortlist.radius * target_->sketcher->scale();
  if (scaled < kLongestReach) {
    shortlist.narrow_to(static_cast<float>(scaled) * shortlist.gain + shortlist.slack, covers_k,
                        margins_);
  }
}

void Collector::review(Shortlist& shortlist) {
  const std::size_t k = request_->k;
  if (k > kSmallK && shortlist.size >= k) {
    shortlist.narrow_by_estimate(bound_on_kth({shortlist.estimates, shortlist.size}, k), margins_);
  }
  drop_beyond_cutoff(shortlist);

  // Estimates cannot tell ties apart, so a shortlist that stays full goes to the reference.
  if (shortlist.size + kBlock > capacity_) {
    std::vector<Match>& matches = shortlist.matches;
    const std::span<const Match> settled = settle(shortlist);
    matches.insert(matches.end(), settled.begin(), settled.end());
    if (k > 0 && matches.size() >= k) {
      const auto kth = matches.begin() + static_cast<std::ptrdiff_t>(k - 1);
      std::nth_element(matches.begin(), kth, matches.end());
      matches.resize(k);
      shortlist.radius = matches.back().distance;
      narrow_to_radius(shortlist, true);
    }
  }
  if (k > kSmallK) {
    const std::size_t next = std::max<std::size_t>(shortlist.size, k) + k / 4 + kSmallK;
    shortlist.review_at = static_cast<std::uint32_t>(std::min(next, capacity_));
  }
}

// A count needs no reference distance for a point whose estimate proves it within the radius.
void Collector::count_certain(Shortlist& shortlist) const {
  const double root = (shortlist.scaled_radius - shortlist.offset) / double{shortlist.gain};
  const double certain = std::min(root > 0 ? root * root : 0, double{shortlist.trusted});
  std::uint32_t doubtful = 0;
  for (std::size_t i = 0; i < shortlist.size; ++i) {
    if (shortlist.estimates[i] < certain) {
      shortlist.total += target_->points.copies(shortlist.positions[i]);
    } else {
      shortlist.positions[doubtful++] = shortlist.positions[i];
    }
  }
  shortlist.size = doubtful;
}

// Empties the shortlist through the reference distance. The matches that it returns last until
// the next call.
std::span<Match> Collector::settle(Shortlist& shortlist) {
  const PointSet& points = target_->points;
  const Goal goal = request_->goal;
  if (goal == Goal::kCount) count_certain(shortlist);
  const std::span positions(shortlist.positions, std::exchange(shortlist.size, 0));
  reference_distances(points.rows, shortlist.point, positions, distances_.data());
  work.full_distances += positions.size();

  Match* accepted = accepted_.data();
  std::size_t count = 0;
  const double radius = shortlist.radius;
  for (std::size_t i = 0; i < positions.size(); ++i) {
    accepted[count] = {distances_[i], points.lowest_id(positions[i]), positions[i]};
    count += distances_[i] <= radius ? 1 : 0;
  }
  if (goal != Goal::kNearest) {
    std::size_t found = 0;
    for (std::size_t i = 0; i < count; ++i) found += points.copies(accepted[i].position);
    shortlist.total += found;
    request_->answers->make_room(found);
  }
  return {accepted, goal == Goal::kCount ? 0 : count};
}

// Turns sorted matches of rows into sorted matches of points, as far as the request needs them.
std::span<Match> Collector::add_copies(std::span<const Match> matches) {
  const PointSet& points = target_->points;
  const std::size_t wanted =
      request_->k > 0 ? request_->k : std::numeric_limits<std::size_t>::max();
  std::vector<Match>& all = spare_matches_;
  all.clear();
  for (const Match& match : matches.first(std::min(wanted, matches.size()))) {
    if (all.size() >= wanted && all.back().distance < match.distance) break;
    const std::size_t copies = std::min(points.copies(match.position), wanted);
    for (const std::uint32_t id : points.ids.subspan(points.first_entry[match.position], copies)) {
      all.push_back({match.distance, id, match.position});
    }
  }
  if (!std::is_sorted(all.begin(), all.end())) sort_matches(all);
  return all;
}

void Collector::close_all(std::size_t count) {
  for (std::size_t slot = 0; slot <= count; ++slot) {
    if (slot < count) seal(shortlists_[slot]);
    if (slot > 0) close(shortlists_[slot - 1]);
  }
}

void Collector::seal(Shortlist& shortlist) {
  if (request_->k > kSmallK) {
    review(shortlist);
  } else {
    drop_beyond_cutoff(shortlist);
  }
  if (request_->goal != Goal::kNearest) return;
  const PointSet& points = target_->points;
  const std::size_t bytes = std::min(points.rows.matrix().row_bytes(), 5 * kCacheLine);
  const std::span ids = points.has_copies() ? points.first_entry : points.ids;
  for (const std::uint32_t position :
       std::span(shortlist.positions, std::min(shortlist.size, kMostPrefetched))) {
    prefetch(point_at(points.rows, position).values, bytes);
    if (!ids.empty()) __builtin_prefetch(&ids[position]);
  }
  request_->answers->expect(shortlist.query);
}

void Collector::close(Shortlist& shortlist) {
  std::span<Match> matches = settle(shortlist);
  if (!shortlist.matches.empty()) {
    shortlist.matches.insert(shortlist.matches.end(), matches.begin(), matches.end());
    matches = shortlist.matches;
  }
  sort_matches(matches);
  if (target_->points.has_copies()) matches = add_copies(matches);
  request_->answers->deliver(shortlist.query, matches, shortlist.total);
  // A range's matches can be many: their memory is not kept, and sorting them took time.
  if (request_->goal == Goal::kRange) std::vector<Match>().swap(shortlist.matches);
  if (matches.size() > kMatchesBetweenCheckpoints) job_->checkpoint();
  if (spare_matches_.size() > kMostKeptMatches) std::vector<Match>().swap(spare_matches_);
}

}  // namespace ballcover
