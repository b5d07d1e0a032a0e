#include "graph/pair_join.h"

#include <algorithm>
#include <limits>
#include <memory>
#include <numbers>
#include <numeric>
#include <vector>

#include "build/arrays.h"
#include "build/build.h"
#include "runtime/sample.h"
#include "scan/answers.h"
#include "scan/panel.h"
#include "scan/tile_kernels.h"
#include "search/search.h"

namespace ballcover {
namespace {

// Each meeting opens a shortlist for every point, so groups are as large as the cache allows.
constexpr std::size_t kLargestGroup = 16384;
constexpr std::size_t kSmallestGroup = 2048;

// Enough to repay reading a block, and few enough to have nearly the same threshold.
constexpr std::size_t kRankedAtOnce = 512;

// Several matches take a reference distance for each that is kept, which few points do not repay.
// A costly metric pays twice: in that distance, and in embedding each query for each meeting.
constexpr double kPointsPerNeighbour = 2000;

constexpr std::size_t kTrialQueries = 64;
constexpr double kLeastShareScanned = 0.7;

// A join measures every tie, and a search can settle them by id.
constexpr std::size_t kTiesWorthSettling = 6;

// The result, in which each row holds its point's best matches so far, in order. An empty place has
// the distance max_distance, and the id -1, which loses every tie.
class BestSoFar {
 public:
  explicit BestSoFar(const PairJoin& join) : out_(join.out), k_(join.k) {}

  void clear(Chunk rows, double max_distance) const {
    std::fill_n(&out_.distances[rows.begin * k_], rows.size() * k_, max_distance);
    std::fill_n(&out_.ids[rows.begin * k_], rows.size() * k_, -1);
  }

  // Nothing farther can enter.
  [[nodiscard]] double threshold(std::size_t row) const {
    return out_.distances[(row + 1) * k_ - 1];
  }

  void offer(std::size_t row, const Match& match) const {
    const std::size_t first = row * k_;
    std::size_t place = first + k_ - 1;
    if (!(match < at(place))) return;
    for (; place > first && match < at(place - 1); --place) put(place, at(place - 1));
    put(place, match);
  }

  // Pads and checks the rows, as any search does.
  void finish(Chunk rows) const {
    NearestAnswers answers(out_, k_);
    std::vector<Match> matches;
    for (std::size_t row = rows.begin; row < rows.end; ++row) {
      matches.clear();
      for (std::size_t place = row * k_; place < (row + 1) * k_; ++place) {
        if (at(place).id != kNobody) matches.push_back(at(place));
      }
      answers.deliver(row, matches, matches.size());
    }
  }

 private:
  static constexpr std::uint32_t kNobody = std::numeric_limits<std::uint32_t>::max();

  [[nodiscard]] Match at(std::size_t place) const {
    return {out_.distances[place], static_cast<std::uint32_t>(out_.ids[place]), 0};
  }
  void put(std::size_t place, const Match& match) const {
    out_.distances[place] = match.distance;
    out_.ids[place] = match.id;
  }

  NeighboursView out_;
  std::size_t k_;
};

// A cover's positions, in hands of kBlock, dealt so that any run of hands is an even sample. A
// threshold that one run gave then holds about k points of the next. Runs of whole lists would let
// a dense cluster fall inside it.
class Deal {
 public:
  explicit Deal(std::size_t n) : n_(n), hands_(divide_up(n, kBlock)) {
    step_ = static_cast<std::size_t>(static_cast<double>(hands_) / std::numbers::phi);
    while (std::gcd(step_, hands_) != 1) ++step_;
  }

  [[nodiscard]] std::size_t hands() const { return hands_; }

  void positions_of(Chunk run, std::vector<std::uint32_t>& positions) const {
    positions.clear();
    for (std::size_t hand = run.begin; hand < run.end; ++hand) {
      const std::size_t first = hand * step_ % hands_ * kBlock;
      for (std::size_t position = first; position < std::min(first + kBlock, n_); ++position)
        positions.push_back(static_cast<std::uint32_t>(position));
    }
  }

 private:
  std::size_t n_;
  std::size_t hands_;
  std::size_t step_ = 0;
};

// Every point's sketch, which a cover with head codes no longer holds.
class AllSketches {
 public:
  AllSketches(const Cover& cover, Job& job) : cover_(cover) {
    if (!cover.blocks.is_coded()) return;
    made_ = Buffer<float>(cover.ids.size() * cover.blocks.width);
    sketch_all(*cover.sketcher, Rows(cover.rows.view()), made_.data(), job);
  }

  void copy(std::size_t position, float* out) const {
    const std::size_t width = cover_.blocks.width;
    if (!made_.empty()) {
      std::copy_n(&made_[position * width], width, out);
      return;
    }
    const List& list = cover_.list_of(position);
    const std::size_t offset = position - list.first_point;
    const float* lane = cover_.blocks.block(list.first_block + offset / kBlock) + offset % kBlock;
    for (std::size_t i = 0; i < width; ++i) out[i] = lane[i * kBlock];
  }

 private:
  const Cover& cover_;
  Buffer<float> made_;
};

// A run of hands, copied out by falling threshold.
class Group {
 public:
  void take(const Cover& cover, const AllSketches& sketches, const BestSoFar& best, Chunk run) {
    Deal(cover.ids.size()).positions_of(run, dealt_);
    ranked_.clear();
    for (const std::uint32_t position : dealt_)
      ranked_.emplace_back(best.threshold(cover.ids[position]), ranked_.size());
    std::sort(ranked_.rbegin(), ranked_.rend());
    positions_.clear();
    thresholds.clear();
    ids.clear();
    ranks_.resize(dealt_.size());
    for (const auto& [threshold, i] : ranked_) {
      ranks_[i] = static_cast<std::uint32_t>(positions_.size());
      positions_.push_back(dealt_[i]);
      thresholds.push_back(threshold);
      ids.push_back(cover.ids[dealt_[i]]);
    }
    copy_sketches(cover, sketches);

    view = cover.view();
    view.points = {Rows(cover.rows.view(), positions_), ids};
    view.ties = nullptr;
    view.sketch_error =
        cover.blocks.is_coded() ? cover.sketcher->worst_error() : cover.sketch_error;
  }

  [[nodiscard]] std::size_t size() const { return positions_.size(); }
  [[nodiscard]] Query query(std::size_t rank) const {
    return {rank, point_at(view.points.rows, rank), &sketches_[rank * view.sketcher->width()],
            view.sketch_error};
  }

  std::vector<double> thresholds;
  std::vector<std::uint32_t> ids;
  Panel panel;
  PartView view{};

 private:
  void copy_sketches(const Cover& cover, const AllSketches& all) {
    const std::size_t width = cover.blocks.width;
    float* sketches = sketches_.ensure(size() * width + kOverread);
    for (std::size_t next = 0; next < dealt_.size(); ++next)
      all.copy(dealt_[next], sketches + ranks_[next] * width);
    panel.begin(*cover.sketcher, size(), cover.blocks.is_coded());
    panel.add(sketches, size());
  }

  std::vector<std::uint32_t> dealt_;
  std::vector<std::pair<double, std::uint32_t>> ranked_;
  std::vector<std::uint32_t> positions_;
  std::vector<std::uint32_t> ranks_;
  Buffer<float> sketches_;
};

// One thread's meetings of groups. No other thread may touch their rows meanwhile.
class Meeting final : private Answers {
 public:
  Meeting(const PairJoin& join, const AllSketches& sketches, Job& job)
      : cover_(join.cover), sketches_(sketches), best_(join), k_(join.k), job_(job) {}

  // The shortest runs search themselves, which gives each point its first threshold.
  void within(Chunk run) {
    if (run.size() * kBlock > kSmallestGroup) {
      const Chunk left{run.begin, run.begin + run.size() / 2, 0};
      const Chunk right{left.end, run.end, 0};
      within(left);
      within(right);
      return between(left, right);
    }
    first_.take(cover_, sketches_, best_, run);
    scan(first_, first_, {Goal::kNearest, k_ + 1, first_.thresholds, this});
  }

  // A pair matters only within the larger of its two thresholds, so that point searches for the
  // other.
  void between(Chunk one, Chunk other) {
    first_.take(cover_, sketches_, best_, one);
    second_.take(cover_, sketches_, best_, other);
    scan(first_, second_, {Goal::kRange, 0, first_.thresholds, this});
    scan(second_, first_, {Goal::kRange, 0, second_.thresholds, this});
  }

  Work work;

 private:
  // The query searches the points from this one on. Ties go to the first group.
  [[nodiscard]] std::size_t start_of(std::size_t query) const {
    if (queries_ == points_) return 0;
    const double own = queries_->thresholds[query];
    const auto is_left_out = [&](double threshold) {
      return threshold > own || (threshold == own && queries_ == &second_);
    };
    return static_cast<std::size_t>(std::ranges::partition_point(points_->thresholds, is_left_out) -
                                    points_->thresholds.begin());
  }

  void scan(const Group& queries, const Group& points, const Request& request) {
    queries_ = &queries;
    points_ = &points;
    const auto n = static_cast<double>(cover_.ids.size());
    collector_.begin({&points.view, 1}, request, job_, kRankedAtOnce);
    for (std::size_t first = 0; first < queries.size(); first += kRankedAtOnce) {
      slots_.resize(std::min(kRankedAtOnce, queries.size() - first));
      std::iota(slots_.begin(), slots_.end(), 0U);
      const std::size_t start = start_of(first);
      job_.advance(static_cast<double>(slots_.size() * points.size()) / (n * n));
      if (start == points.size()) continue;
      const auto block = static_cast<std::uint32_t>(start / kBlock);
      const std::uint32_t skipped = block * std::uint32_t{kBlock};
      const List rest{skipped, static_cast<std::uint32_t>(points.size()) - skipped, block, 0};
      for (const std::uint32_t slot : slots_) collector_.open(slot, queries.query(first + slot));
      scan_list(collector_, slots_, points.panel.blocks(), rest, points.panel.centre(), tiles_);
      collector_.close_all(slots_.size());
    }
    collector_.work.lists = 0;
    work += collector_.work;
  }

  // A batch starts where its first query does, so it finds some pairs that the other side will.
  void deliver(std::size_t query, std::span<const Match> matches, std::size_t /*total*/) override {
    if (matches.empty()) return;
    const std::size_t start = start_of(query);
    const std::uint32_t id = queries_->ids[query];
    for (const Match& match : matches) {
      if (match.position < start || match.id == id) continue;
      best_.offer(id, match);
      if (queries_ != points_ && match.distance <= points_->thresholds[match.position])
        best_.offer(match.id, {match.distance, id, 0});
    }
  }

  const Cover& cover_;
  const AllSketches& sketches_;
  BestSoFar best_;
  std::size_t k_;
  Job& job_;

  Group first_;
  Group second_;
  const Group* queries_ = nullptr;
  const Group* points_ = nullptr;
  Collector collector_;
  TileScratch tiles_;
  std::vector<std::uint32_t> slots_;
};

// Counts the queries whose k-th neighbour ties with the last that they were asked for.
class TiedAnswers final : public Answers {
 public:
  explicit TiedAnswers(std::size_t k) : k_(k) {}
  void deliver(std::size_t /*query*/, std::span<const Match> matches,
               std::size_t /*total*/) override {
    const std::size_t last = k_ + kTiesWorthSettling - 1;
    if (matches.size() > last && matches[k_].distance == matches[last].distance) ++tied;
  }

  std::atomic<std::size_t> tied = 0;

 private:
  std::size_t k_;
};

}  // namespace

// An inner product's queries and points are embedded differently.
bool allows_pairs(const Cover& cover) {
  const SpaceTraits& traits = cover.space().traits;
  return traits.fidelity == Fidelity::kFaithful && !traits.is_signed &&
         !cover.points().has_copies();
}

std::optional<std::size_t> groups_for(const PairJoin& join, Job& job, Work& work) {
  const Cover& cover = join.cover;
  const std::size_t n = cover.ids.size();
  const double cost = cover.space().traits.cost;
  const double fewest = kPointsPerNeighbour * static_cast<double>(join.k) * cost * cost;
  if (cover.is_deep() || !allows_pairs(cover) || static_cast<double>(n) < fewest)
    return std::nullopt;
  const std::size_t groups = round_up(divide_up(n, kLargestGroup), 2 * job.threads());
  if (n < groups * kSmallestGroup) return std::nullopt;

  Random random;  // Any sample will do.
  const std::vector<std::uint32_t> drawn = sample(n, kTrialQueries, random);
  TiedAnswers answers(join.k);
  const Trial uncounted(job);
  const Work trial =
      search(cover, Rows(cover.rows.view(), drawn),
             {Goal::kNearest, join.k + kTiesWorthSettling, join.max_distance, &answers}, job);
  work += trial;
  if (answers.tied > kTrialQueries / 8) return std::nullopt;
  const double scanned =
      static_cast<double>(trial.distances) / static_cast<double>(n * drawn.size());
  return scanned >= kLeastShareScanned ? std::optional(groups) : std::nullopt;
}

Work join_pairs(const PairJoin& join, std::size_t groups, Job& job) {
  const std::size_t n = join.cover.ids.size();
  const BestSoFar best(join);
  job.parallel_for(n, kSmallestGroup, [&](Chunk rows) { best.clear(rows, join.max_distance); });

  const AllSketches sketches(join.cover, job);
  std::vector<std::unique_ptr<Meeting>> meetings(std::min(job.threads(), groups));
  for (auto& meeting : meetings) meeting = std::make_unique<Meeting>(join, sketches, job);
  const std::size_t hands = Deal(n).hands();
  const auto run = [&](std::size_t group) {
    return Chunk{group * hands / groups, (group + 1) * hands / groups, 0};
  };
  job.parallel_for(groups, 1,
                   [&](Chunk chunk) { meetings[chunk.worker]->within(run(chunk.begin)); });

  // A round-robin tournament: the last group stays, and the others move round a circle.
  const std::size_t circle = groups - 1;
  for (std::size_t round = 0; round < circle; ++round) {
    job.parallel_for(groups / 2, 1, [&](Chunk chunk) {
      const std::size_t table = chunk.begin;
      meetings[chunk.worker]->between(run((round + table) % circle),
                                      run(table == 0 ? circle : (round + circle - table) % circle));
    });
  }

  job.parallel_for(n, kSmallestGroup, [&](Chunk rows) { best.finish(rows); });
  Work work;
  for (const auto& meeting : meetings) work += meeting->work;
  return work;
}

}  // namespace ballcover
