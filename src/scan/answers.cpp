#include "scan/answers.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

#include "runtime/buffer.h"

namespace ballcover {

void refuse_overflow(std::size_t query, std::uint32_t id) {
  throw std::range_error("the distance from query " + std::to_string(query) + " to point " +
                         std::to_string(id) + " is too large for float64; scale the data down");
}

void refuse_too_many(std::size_t max_results) {
  throw TooManyResultsError(
      "the range search found more than max_results = " + std::to_string(max_results) +
      " neighbours; raise max_results, or use a smaller radius, fewer queries a call, or count");
}

void NearestAnswers::expect(std::size_t query) {
  const std::size_t bytes = std::min(k_ * sizeof(double) + kCacheLine - 1, 4 * kCacheLine);
  prefetch(out_.distances.data() + query * k_, bytes);
  prefetch(out_.ids.data() + query * k_, bytes);
}

void NearestAnswers::deliver(std::size_t query, std::span<const Match> matches,
                             std::size_t /*total*/) {
  double* distances = out_.distances.data() + query * k_;
  std::int64_t* ids = out_.ids.data() + query * k_;
  std::size_t filled = 0;
  for (const Match& match : matches) {
    if (self_.is(query, match)) continue;
    distances[filled] = match.distance;
    ids[filled] = match.id;
    check_representable(query, match);
    if (++filled == k_) return;
  }
  for (; filled < k_; ++filled) {
    distances[filled] = std::numeric_limits<double>::infinity();
    ids[filled] = -1;
  }
}

RangeAnswers::RangeAnswers(std::size_t queries, std::size_t max_results, Self self)
    : rows_(queries), max_results_(max_results), self_(self) {}

void RangeAnswers::make_room(std::size_t matches) {
  // A query of a self-join may find itself, and that match is no part of the result.
  const std::size_t own = self_.is_join ? rows_.size() : 0;
  const std::size_t announced = announced_.fetch_add(matches, std::memory_order_relaxed) + matches;
  if (announced > own && announced - own > max_results_) {
    refuse_too_many(max_results_);
  }
}

void RangeAnswers::deliver(std::size_t query, std::span<const Match> matches,
                           std::size_t /*total*/) {
  if (!matches.empty()) check_representable(query, matches.back());
  rows_[query].assign(matches.begin(), matches.end());
  if (self_.is_join) {
    std::erase_if(rows_[query], [&](const Match& match) { return self_.is(query, match); });
  }
}

RangeNeighbours RangeAnswers::take(Job& job) {
  RangeNeighbours result;
  result.offsets.reserve(rows_.size() + 1);
  result.offsets.push_back(0);
  for (const auto& row : rows_) result.offsets.push_back(result.offsets.back() + std::ssize(row));
  if (static_cast<std::size_t>(result.offsets.back()) > max_results_) refuse_too_many(max_results_);
  result.distances.reserve(static_cast<std::size_t>(result.offsets.back()));
  result.ids.reserve(static_cast<std::size_t>(result.offsets.back()));
  for (auto& row : rows_) {
    job.checkpoint();
    for (const Match& match : row) {
      result.distances.push_back(match.distance);
      result.ids.push_back(match.id);
    }
    std::vector<Match>().swap(row);
  }
  return result;
}

}  // namespace ballcover
