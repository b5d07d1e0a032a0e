#include "scan/collector.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "metric/stored_rows.h"
#include "scan/blocks.h"
#include "scan/select_kernels.h"
#include "scan/walk_kernels.h"

namespace ballcover {
namespace {

// Where only the reference distance narrows a search, it sees the candidates when this many have
// gathered, and takes them a group at a time.
constexpr std::uint32_t kDecidedAtOnce = 48;
constexpr std::size_t kGroup = 16;

constexpr std::uint32_t kMostPrefetched = 32;
constexpr std::size_t kMostKeptMatches = std::size_t{1} << 16;
constexpr std::size_t kMatchesBetweenCheckpoints = 256;
constexpr std::size_t kValuesBetweenCheckpoints = std::size_t{1} << 22;

// A query is sparse if at most one in this many of its columns is not 0.
constexpr std::size_t kColumnsPerNonZero = 8;
constexpr std::size_t kLargestSupport = 64;

std::size_t capacity_for(const Request& request) {
  const std::size_t spare = request.k > 0 && request.k <= kSmallK ? 44 : 96;
  return std::min<std::size_t>(round_up(2 * request.k + spare, kBlock), std::size_t{1} << 31);
}

// The kernels store a whole vector past the last candidate of a whole block.
std::size_t stride_for(std::size_t capacity) { return capacity + 2 * kBlock; }

}  // namespace

std::size_t Collector::bytes_per_shortlist(const Request& request, const Target& target) {
  const SpaceTraits& traits = target.sketcher->space().traits;
  return sizeof(Shortlist) + traits.memo_bytes + request.k * sizeof(Match) +
         (target.row_codes != nullptr ? row_query_bytes(traits.dimension) : 0) +
         stride_for(capacity_for(request)) * (sizeof(float) + sizeof(std::uint32_t));
}

void Collector::begin(std::span<const Target> targets, const Request& request, Job& job,
                      std::size_t in_flight) {
  targets_ = targets;
  target_ = targets.data();
  sketch_error_ = 0;
  has_copies_ = is_forked_ = scans_floods_ = false;
  row_query_size_ = 0;
  for (const Target& target : targets) {
    sketch_error_ = std::max(sketch_error_, target.sketch_error);
    has_copies_ |= target.points.has_copies();
    if (target.row_codes != nullptr)
      row_query_size_ = row_query_bytes(target.sketcher->dimension());
  }
  request_ = &request;
  job_ = &job;
  margins_ = target_->sketcher->margins();
  space_ = &target_->sketcher->space();
  scale_ = target_->sketcher->scale();
  decides_ = space_->traits.fidelity == Fidelity::kBound && request.k > 0;
  small_k_ = request.k <= kSmallK && !decides_ ? request.k : 0;
  capacity_ = capacity_for(request);
  eps_ = request.approximation.eps;
  has_shortcuts_ = request.joins_forward || request.goal == Goal::kCount;
  work = {};
  next_checkpoint_ = 0;
  if (shortlists_.size() < in_flight) shortlists_.resize(in_flight);
  estimates_.ensure(in_flight * stride_for(capacity_));
  positions_.ensure(in_flight * stride_for(capacity_));
  memos_.ensure(in_flight * space_->traits.memo_bytes);
  const Rows& rows = target_->points.rows;
  const bool has_bytes = !space_->traits.embeds && value_bytes(rows.kind()) == 1;
  byte_query_size_ = has_bytes ? rows.dimension() : 0;
  byte_queries_.ensure(in_flight * byte_query_size_);
  row_queries_.ensure(in_flight * row_query_size_);
  open_places_.ensure(in_flight * target_->sketcher->frame().open_width());
  support_size_ = space_->traits.orthogonal_distance && target_->refines
                      ? std::min(rows.dimension() / kColumnsPerNonZero, kLargestSupport)
                      : 0;
  supports_.ensure(in_flight * support_size_);
  rows_.ensure(stride_for(capacity_));
  distances_.ensure(stride_for(capacity_));
  accepted_.ensure(stride_for(capacity_));
}

void Collector::checkpoint() {
  next_checkpoint_ = work.distances + kValuesBetweenCheckpoints / target_->sketcher->dimension();
  job_->checkpoint();
}

void Collector::give_room(std::size_t slot) {
  Shortlist& shortlist = shortlists_[slot];
  shortlist.size = 0;
  shortlist.review_at = static_cast<std::uint32_t>(
      request_->k > small_k_ ? std::min(request_->k, capacity_) : capacity_);
  shortlist.estimates = estimates_.data() + slot * stride_for(capacity_);
  shortlist.positions = positions_.data() + slot * stride_for(capacity_);
  shortlist.total = 0;
  shortlist.matches.clear();
}

void Collector::fork(std::size_t slot, const Shortlist& original) {
  static_cast<ShortlistState&>(shortlists_[slot]) = original;
  shortlists_[slot].ties = 0;
  is_forked_ = true;
  give_room(slot);
}

void Collector::absorb(Shortlist& shortlist, Shortlist& fork) {
  shortlist.total += fork.total;
  shortlist.matches.insert(shortlist.matches.end(), fork.matches.begin(), fork.matches.end());
  shortlist.ties += fork.ties;
  if (request_->k > 0 && (fork.ties > 0 || !fork.matches.empty())) {
    keep_best(shortlist);
    settle_ties(shortlist);
  }
  std::vector<Match>().swap(fork.matches);
  offer_estimates(*this, shortlist, {fork.estimates, fork.size}, fork.positions);
}

const double* Collector::embed(std::size_t position) {
  double* embedded = embedded_.ensure(space_->traits.dimension);
  space_->embed(target_->points.rows.slice(position, 1), Role::kPoint, embedded);
  return embedded;
}

// A reach that covers every point within a reference distance.
float Collector::reach_of(const Shortlist& shortlist, double distance) const {
  const double scaled = std::max(space_->reach_of(distance, shortlist.memo), 0.0) * scale_;
  return scaled < kLongestReach ? static_cast<float>(scaled) * shortlist.gain + shortlist.slack
                                : kInfinity;
}

// With k points found within `kth`, eps lets a search skip any point whose distance d has
// d + eps |d| >= kth.
void Collector::relax(Shortlist& shortlist, double kth) const {
  const double relaxed = kth / (kth >= 0 ? 1 + eps_ : std::max(1 - eps_, 0x1p-10));
  shortlist.scan_reach = std::min(shortlist.scan_reach, reach_of(shortlist, relaxed));
  shortlist.scan_cutoff =
      std::min(shortlist.scan_cutoff, margins_.square_above(shortlist.scan_reach));
}

void Collector::narrow_to_kth(Shortlist& shortlist, double kth) const {
  shortlist.radius = kth;
  shortlist.narrow_to(reach_of(shortlist, kth), margins_);
  if (eps_ > 0) relax(shortlist, kth);
}

void Collector::sort_by_estimate(Shortlist& shortlist) {
  const std::span keys(keys_.ensure(stride_for(capacity_)), shortlist.size);
  for (std::size_t i = 0; i < keys.size(); ++i) {
    keys[i] = std::uint64_t{std::bit_cast<std::uint32_t>(shortlist.estimates[i])} << 32 |
              shortlist.positions[i];
  }
  std::sort(keys.begin(), keys.end());
  for (std::size_t i = 0; i < keys.size(); ++i) {
    shortlist.estimates[i] = std::bit_cast<float>(static_cast<std::uint32_t>(keys[i] >> 32));
    shortlist.positions[i] = static_cast<std::uint32_t>(keys[i]);
  }
}

// Empties the shortlist into `matches`, a heap of the k best by the reference distance.
void Collector::decide(Shortlist& shortlist) {
  const std::size_t k = request_->k;
  std::vector<Match>& heap = shortlist.matches;
  if (heap.size() < k || space_->traits.is_custom) sort_by_estimate(shortlist);
  for (std::size_t next = 0; next < shortlist.size;) {
    // A point that cannot be nearer than the k-th can only win the tie on its id.
    const bool full = heap.size() == k;
    const std::uint32_t last_id =
        full ? heap.front().id : std::numeric_limits<std::uint32_t>::max();
    const float tie_cutoff =
        full ? margins_.square_above(reach_of(shortlist, std::nextafter(shortlist.radius, -1.0)))
             : 0;
    const std::size_t wanted = full ? kGroup : k - heap.size();
    std::size_t count = 0;
    for (; next < shortlist.size && count < wanted; ++next) {
      const float estimate = shortlist.estimates[next];
      const std::uint32_t position = shortlist.positions[count] = shortlist.positions[next];
      const Place place = place_of(position);
      const bool may_win = estimate <= tie_cutoff || place.points.lowest_id(place.row) < last_id;
      count += may_win && estimate <= shortlist.scan_cutoff ? 1U : 0U;
    }
    for (const std::uint32_t position : std::span(shortlist.positions, count)) {
      const Place place = place_of(position);
      __builtin_prefetch(place.points.rows.bytes(place.row).data());
    }
    for (const Match& match : measure(shortlist, {shortlist.positions, count})) {
      if (heap.size() == k) {
        if (heap.front() < match) continue;
        std::pop_heap(heap.begin(), heap.end());
        heap.pop_back();
      }
      heap.push_back(match);
      std::push_heap(heap.begin(), heap.end());
    }
    if (heap.size() == k && (!full || heap.front().distance < shortlist.radius))
      narrow_to_kth(shortlist, heap.front().distance);
  }
  shortlist.size = 0;
  shortlist.review_at =
      heap.size() < k ? static_cast<std::uint32_t>(k - heap.size()) : kDecidedAtOnce;
}

void Collector::review(Shortlist& shortlist) {
  if (decides_) return decide(shortlist);
  const std::size_t k = request_->k;
  if (k > kSmallK && shortlist.size >= k) {
    narrow_by_estimate(shortlist, bound_on_kth({shortlist.estimates, shortlist.size}, k));
  }
  drop_beyond_cutoff(shortlist);

  // Estimates cannot tell ties apart, so a shortlist that stays full goes to the reference.
  if (shortlist.size + kBlock > capacity_) {
    std::vector<Match>& matches = shortlist.matches;
    const std::span<const Match> settled = settle(shortlist);
    matches.insert(matches.end(), settled.begin(), settled.end());
    keep_best(shortlist);
    if (k > 0 && !is_forked_) settle_ties(shortlist);
    check_flood(shortlist);
  }
  if (k > kSmallK) {
    const std::size_t next = std::max<std::size_t>(shortlist.size, k) + k / 4 + kSmallK;
    shortlist.review_at = static_cast<std::uint32_t>(std::min(next, capacity_));
  }
}

// A count needs no reference distance for a point whose estimate proves it within the radius.
void Collector::count_certain(Shortlist& shortlist) const {
  std::uint32_t doubtful = 0;
  for (std::size_t i = 0; i < shortlist.size; ++i) {
    if (shortlist.estimates[i] <= shortlist.certain) {
      shortlist.total += copies_at(shortlist.positions[i]);
    } else {
      shortlist.positions[doubtful++] = shortlist.positions[i];
    }
  }
  shortlist.size = doubtful;
}

// Puts last the rows that are 0 in all of the query's support, writes their distances, and returns
// how many come before them.
std::size_t Collector::set_orthogonal_aside(const Target& target, const Shortlist& shortlist,
                                            std::span<const std::uint32_t>& rows) {
  const std::span own = rows_.span().first(rows.size());
  if (rows.data() != own.data()) std::ranges::copy(rows, own.begin());
  rows = own;
  const auto touches = [&](std::uint32_t row) {
    return lanes_touching(target.points.rows, row, 1, shortlist.support) != 0;
  };
  const auto touching = std::partition(own.begin(), own.end(), touches) - own.begin();
  std::fill(distances_.data() + touching, distances_.data() + own.size(),
            space_->traits.orthogonal_distance.value_or(0));
  return static_cast<std::size_t>(touching);
}

// Those of the points that the reference distance puts within the radius. They last until the next
// call.
std::span<Match> Collector::measure(Shortlist& shortlist,
                                    std::span<const std::uint32_t> positions) {
  const double radius = shortlist.radius;
  if (!is_vector(shortlist.point.kind)) job_->checkpoint();  // Such distances can be slow.

  Match* accepted = accepted_.data();
  std::size_t count = 0;
  for (const Target& target : targets_) {
    std::span<const std::uint32_t> rows = positions;
    if (targets_.size() > 1) {
      std::size_t size = 0;
      for (const std::uint32_t position : positions) {
        rows_[size] = position - target.first_position;  // An earlier target's wraps round.
        size += rows_[size] < target.points.rows.size() ? 1U : 0U;
      }
      if (size == 0) continue;
      rows = rows_.span().first(size);
    }
    const std::size_t summed =
        shortlist.support.empty() ? rows.size() : set_orthogonal_aside(target, shortlist, rows);
    work.full_distances += summed;
    shortlist.measured += summed;
    space_->distances(target.points.rows, shortlist.point, rows.first(summed), radius,
                      distances_.data());
    const std::uint32_t last_id = shortlist.last_id;
    const double* distances = distances_.data();
    std::size_t ties = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const Match match{distances[i], target.points.lowest_id(rows[i]),
                        rows[i] + target.first_position};
      const std::size_t loses_tie = match.distance == radius && match.id > last_id ? 1 : 0;
      accepted[count] = match;
      ties += loses_tie;
      count += (match.distance <= radius ? 1 : 0) - loses_tie;
    }
    shortlist.ties += ties;
  }
  return {accepted, count};
}

// Empties the shortlist through measure().
std::span<Match> Collector::settle(Shortlist& shortlist) {
  const Goal goal = request_->goal;
  if (goal == Goal::kCount) count_certain(shortlist);
  const std::span<Match> accepted =
      measure(shortlist, {shortlist.positions, std::exchange(shortlist.size, 0)});
  if (goal != Goal::kNearest) {
    std::size_t found = 0;
    for (const Match& match : accepted) found += copies_at(match.position);
    shortlist.total += found;
    request_->answers->make_room(found);
  }
  return goal == Goal::kCount ? std::span<Match>() : accepted;
}

// Turns sorted matches of rows into sorted matches of points, as far as the request needs them.
std::span<Match> Collector::add_copies(std::span<const Match> matches) {
  const std::size_t wanted =
      request_->k > 0 ? request_->k : std::numeric_limits<std::size_t>::max();
  std::vector<Match>& all = spare_matches_;
  all.clear();
  for (const Match& match : matches.first(std::min(wanted, matches.size()))) {
    if (all.size() >= wanted && all.back().distance < match.distance) break;
    const auto [points, row] = place_of(match.position);
    points.each_id(
        row,
        [&](std::uint32_t id) {
          all.push_back({match.distance, id, match.position});
        },
        wanted);
  }
  sort_ties(all);
  return all;
}

void Collector::close_all(std::size_t count) {
  scan_flooded(count);
  for (std::size_t slot = 0; slot <= count; ++slot) {
    if (slot < count) seal(shortlists_[slot]);
    if (slot > 0) close(shortlists_[slot - 1]);
  }
}

void Collector::seal(Shortlist& shortlist) {
  if (request_->k > small_k_) {
    review(shortlist);
  } else {
    drop_beyond_cutoff(shortlist);
  }
  if (request_->goal != Goal::kNearest) return;
  const std::size_t bytes = std::min(target_->points.rows.row_bytes(), 5 * kCacheLine);
  for (const std::uint32_t position :
       std::span(shortlist.positions, std::min(shortlist.size, kMostPrefetched))) {
    const auto [points, row] = place_of(position);
    const std::span ids = points.has_copies() ? points.first_entry : points.ids;
    prefetch(point_at(points.rows, row).values, bytes);
    if (!ids.empty()) __builtin_prefetch(&ids[row]);
  }
  request_->answers->expect(shortlist.query);
}

void Collector::close(Shortlist& shortlist) {
  std::span<Match> matches = settle(shortlist);
  if (!shortlist.matches.empty()) {
    shortlist.matches.insert(shortlist.matches.end(), matches.begin(), matches.end());
    if (shortlist.tried > 0) drop_repeats(shortlist.matches);
    matches = shortlist.matches;
  }
  if (!request_->joins_forward) {
    sort_matches(matches, sorting_);
    if (has_copies_) matches = add_copies(matches);
  }
  request_->answers->deliver(shortlist.query, matches, shortlist.total);
  // A range's matches can be many: their memory is not kept, and sorting them took time.
  if (request_->goal == Goal::kRange) std::vector<Match>().swap(shortlist.matches);
  if (matches.size() > kMatchesBetweenCheckpoints) job_->checkpoint();
  if (spare_matches_.size() > kMostKeptMatches) std::vector<Match>().swap(spare_matches_);
}

}  // namespace ballcover
