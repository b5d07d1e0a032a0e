// What a search is asked, and where its answers go.
#pragma once

#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "ballcover/index.h"
#include "ballcover/results.h"
#include "runtime/job.h"
#include "scan/group_range.h"

namespace ballcover {

struct Match {
  double distance;
  std::uint32_t id;
  std::uint32_t position;

  friend bool operator<(const Match& a, const Match& b) {
    return a.distance < b.distance || (a.distance == b.distance && a.id < b.id);
  }
};

// In a self-join, each query is a point, and is left out of its own answer.
struct Self {
  bool is_join = false;
  std::span<const std::uint32_t> ids{};  // Of each query. If empty, its number.

  [[nodiscard]] bool is(std::size_t query, const Match& match) const {
    return is_join && match.id == (ids.empty() ? query : ids[query]);
  }
};

// Takes each query's answer once, from any thread.
class Answers {
 public:
  Answers() = default;
  Answers(const Answers&) = delete;
  Answers& operator=(const Answers&) = delete;
  virtual ~Answers() = default;

  // `matches` is sorted. A count has none, and only `total`.
  virtual void deliver(std::size_t query, std::span<const Match> matches, std::size_t total) = 0;

  // A hint that the query's answer comes soon.
  virtual void expect(std::size_t /*query*/) {}

  // A range search announces matches before it stores them.
  virtual void make_room(std::size_t /*matches*/) {}
};

enum class Goal { kNearest, kRange, kCount };

// What a search for the nearest may skip. See KnnOptions.
struct Approximation {
  // As eps: any k points within the radius will do, so the search ends once it has them.
  static constexpr double kAny = std::numeric_limits<double>::infinity();

  double eps = 0;
  std::size_t max_lists = std::numeric_limits<std::size_t>::max();

  [[nodiscard]] bool limits_lists() const { return max_lists != Approximation().max_lists; }
};

struct Request {
  Goal goal;
  std::size_t k = 0;  // For kNearest.
  Radius radius = std::numeric_limits<double>::infinity();
  Answers* answers;
  Approximation approximation{};

  // For a range search whose queries are rows of its first part, numbered by position. Each looks
  // only from its own row on. Its matches are rows, not their copies, and come in no order.
  bool joins_forward = false;

  // Whether the queries are rows of the first part, in its order, and so need no sorting.
  bool is_in_stored_order = false;

  // Where the parts have groups: those that each query leaves out, by its number.
  std::span<const GroupRange> excluded{};
};

// Throws std::range_error if the distance has overflowed.
[[noreturn]] void refuse_overflow(std::size_t query, std::uint32_t id);
inline void check_representable(std::size_t query, const Match& match) {
  if (std::isinf(match.distance)) refuse_overflow(query, match.id);
}

[[noreturn]] void refuse_too_many(std::size_t max_results);

// For a trial, in which only the work counts.
class NoAnswers final : public Answers {
 public:
  void deliver(std::size_t /*query*/, std::span<const Match> /*matches*/,
               std::size_t /*total*/) override {}
};

// For queries that are among the points: the distance to each one's k-th neighbour, after itself.
class KthDistances final : public Answers {
 public:
  KthDistances(std::size_t queries, std::size_t k) : values(queries), k_(k) {}
  void deliver(std::size_t query, std::span<const Match> matches, std::size_t /*total*/) override {
    values[query] = matches[k_].distance;
  }
  Request request() { return {.goal = Goal::kNearest, .k = k_ + 1, .answers = this}; }

  std::vector<double> values;

 private:
  std::size_t k_;
};

class NearestAnswers final : public Answers {
 public:
  NearestAnswers(NeighboursView out, std::size_t k, Self self = {})
      : out_(out), k_(k), self_(self) {}
  void deliver(std::size_t query, std::span<const Match> matches, std::size_t total) override;
  void expect(std::size_t query) override;

 private:
  NeighboursView out_;
  std::size_t k_;
  Self self_;
};

class RangeAnswers final : public Answers {
 public:
  RangeAnswers(std::size_t queries, std::size_t max_results, Self self = {});
  void deliver(std::size_t query, std::span<const Match> matches, std::size_t total) override;
  void make_room(std::size_t matches) override;
  RangeNeighbours take(Job& job);

 private:
  std::vector<std::vector<Match>> rows_;
  std::size_t max_results_;
  Self self_;
  std::atomic<std::size_t> announced_ = 0;
};

class CountAnswers final : public Answers {
 public:
  explicit CountAnswers(std::span<std::int64_t> counts) : counts_(counts) {}
  void deliver(std::size_t query, std::span<const Match> /*matches*/, std::size_t total) override {
    counts_[query] = static_cast<std::int64_t>(total);
  }

 private:
  std::span<std::int64_t> counts_;
};

}  // namespace ballcover
