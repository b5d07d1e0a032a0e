#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "ballcover/results.h"
#include "metric/sketcher.h"
#include "runtime/buffer.h"
#include "runtime/job.h"
#include "scan/answers.h"
#include "scan/point_set.h"
#include "scan/shortlist.h"

namespace ballcover {

// The points that a scan runs over, as the filters after the first one see them.
struct Target {
  PointSet points;
  const Sketcher* sketcher;
  float sketch_error;  // Of the points' sketches.

  // Whether a point that passes on its sketch is then estimated from its own values. If not, the
  // distance between the sketches is the estimate, which suits sketches that leave little out.
  bool refines = false;
  const float* fine_sketches = nullptr;  // Row-major; tried before the point's own values.
};

// A query and its sketches, all borrowed.
struct Query {
  std::size_t number;
  Point point;
  const float* sketch;
  const float* fine_sketch;
  float sketch_error;
};

// One thread's side of a search: it opens shortlists, reviews them when they fill, and lets the
// reference distance decide. It keeps its memory from one search to the next.
class Collector {
 public:
  // Starts a search with up to `in_flight` shortlists open at once. All three must outlive it.
  void begin(const Target& target, const Request& request, Job& job, std::size_t in_flight);

  Shortlist& open(std::size_t slot, const Query& query);
  Shortlist& shortlist(std::size_t slot) { return shortlists_[slot]; }

  // Makes room in a shortlist that has reached `review_at`, and may narrow it.
  void review(Shortlist& shortlist);

  // Ends a shortlist's scan, and starts loading what close() will read. Other work should come
  // between the two.
  void seal(Shortlist& shortlist);

  // Delivers a sealed shortlist's answer.
  void close(Shortlist& shortlist);

  // Seals and closes the shortlists in the first `count` slots.
  void close_all(std::size_t count);

  // Counts filtered points, and lets the job stop after every so many.
  void count_distances(std::size_t distances) {
    work.distances += distances;
    if (work.distances >= next_checkpoint_) checkpoint();
  }

  [[nodiscard]] const Target& target() const { return *target_; }
  [[nodiscard]] const Request& request() const { return *request_; }
  [[nodiscard]] const Margins& margins() const { return margins_; }
  [[nodiscard]] std::size_t small_k() const { return small_k_; }  // 0 where `best` is not kept.

  // The memory that one open shortlist takes, range results aside.
  static std::size_t bytes_per_shortlist(const Request& request);

  Work work;

 private:
  void checkpoint();
  void narrow_to_radius(Shortlist& shortlist, bool covers_k) const;
  void count_certain(Shortlist& shortlist) const;
  std::span<Match> settle(Shortlist& shortlist);
  std::span<Match> add_copies(std::span<const Match> matches);

  const Target* target_ = nullptr;
  const Request* request_ = nullptr;
  Job* job_ = nullptr;
  Margins margins_;
  float shrink_ = 1;
  std::size_t small_k_ = 0;
  std::size_t capacity_ = 0;
  std::uint64_t next_checkpoint_ = 0;

  std::vector<Shortlist> shortlists_;
  Buffer<float> estimates_;
  Buffer<std::uint32_t> positions_;
  Buffer<double> distances_;
  Buffer<Match> accepted_;
  std::vector<Match> spare_matches_;
};

}  // namespace ballcover
