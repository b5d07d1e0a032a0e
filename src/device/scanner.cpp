#include "device/scanner.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "runtime/refuse.h"

namespace ballcover {
namespace {

using kernel::Task;

static_assert(kernel::kLanes == kBlock && kLongestLength == 0x1p62F);
static_assert(static_cast<int>(Norm::kManhattan) == 1 && static_cast<int>(Norm::kChebyshev) == 2);

constexpr std::size_t kTaskQueries = kernel::kQueries;
constexpr std::size_t kPairsPerVisit = kTaskQueries * kBlock;
constexpr std::size_t kMostVisits = 256;  // In a task, so that a long list still fills a device.
constexpr std::size_t kMostHits = std::size_t{1} << 22;
constexpr std::size_t kMostTableBytes = std::size_t{16} << 20;
constexpr std::size_t kLargestPiece = std::size_t{256} << 20;

// A launch stays short enough for a display's watchdog and for Ctrl-C, and its count of hits fits
// 32 bits.
constexpr std::size_t kMostPairs = std::size_t{1} << 30;
constexpr std::size_t kMostProducts = std::size_t{1} << 33;

// A task, before it is written out for a launch.
struct Item {
  std::size_t piece;
  std::span<const std::uint32_t> queries;
  const Visit* first_visit;
  std::size_t visits;
  std::size_t stride;
  std::size_t winners;
};

// How a team's budget is shared out.
struct Limits {
  Limits(const Team& team, SketchForm form)
      : block_bytes(form.width * kBlock * sizeof(float)),
        piece_blocks(std::min({team.budget / 4, team.largest_allocation, kLargestPiece}) /
                     block_bytes),
        queries(team.budget / 16 / (form.width * sizeof(float))),
        hits(std::min(team.budget / 8 / sizeof(Hit), kMostHits)),
        table_bytes(std::min(team.budget / 32, kMostTableBytes)),
        task_visits(std::min(kMostVisits, hits / kPairsPerVisit)),
        launch_pairs(std::min(kMostPairs, kMostProducts / form.width)) {
    if (piece_blocks == 0)
      refuse("points of ", form.width, " dimensions need ", 4 * block_bytes,
             " bytes on a device, but there are ", team.budget);
  }

  std::size_t block_bytes;
  std::size_t piece_blocks;
  std::size_t queries;
  std::size_t hits;
  std::size_t table_bytes;  // For the tasks, and as many again for the visits.
  std::size_t task_visits;  // So few that one task alone cannot overflow the hits.
  std::size_t launch_pairs;
};

// Near points lie in neighbouring blocks, so the tasks of a run take every few blocks, not
// stretches. Then each has its share of the winners.
void cut_run(std::span<const std::uint32_t> queries, std::span<const Visit> visits,
             std::size_t piece, std::size_t winners, std::size_t thinning, const Limits& limits,
             std::vector<Item>& items) {
  const std::size_t scanned = divide_up(visits.size(), thinning);
  const std::size_t tasks = std::min(
      scanned, std::max(divide_up(scanned, limits.task_visits), divide_up(winners, kBlock)));
  const std::size_t each =
      winners > 0 ? std::min(kBlock, std::bit_ceil(divide_up(winners, tasks))) : 0;
  for (std::size_t task = 0; task < tasks; ++task) {
    for (std::size_t first = 0; first < queries.size(); first += kTaskQueries) {
      items.push_back(
          {piece, queries.subspan(first, std::min(kTaskQueries, queries.size() - first)),
           &visits[task * thinning], divide_up(scanned - task, tasks), tasks * thinning, each});
    }
  }
}

// An allocation that grows as it is needed.
class Scratch {
 public:
  const DeviceMemory& ensure(Device& device, std::size_t bytes) {
    if (bytes > bytes_) {
      memory_.reset();
      memory_ = device.allocate(bytes);
      bytes_ = bytes;
    }
    return memory_;
  }

  template <typename T>
  void* fill(Device& device, std::span<const T> values) {
    device.write(ensure(device, values.size_bytes()), std::as_bytes(values));
    return memory_.get();
  }

  [[nodiscard]] const DeviceMemory& memory() const { return memory_; }

 private:
  DeviceMemory memory_;
  std::size_t bytes_ = 0;
};

}  // namespace

// One device's share of a scan.
class Scanner::Station {
 public:
  Station(const Team& team, Device& device, SketchForm form)
      : team_(team), device_(device), form_(form), limits_(team, form) {}

  void set_queries(std::span<const float> sketches) { queries_.fill(device_, sketches); }

  void begin(std::size_t piece_blocks) {
    std::stable_sort(items.begin(), items.end(),
                     [](const Item& a, const Item& b) { return a.piece < b.piece; });
    piece_blocks_ = piece_blocks;
    most_tasks_ = limits_.table_bytes / sizeof(Task);
    next_ = 0;
    piece_ = nullptr;
  }

  [[nodiscard]] bool is_done() const { return next_ == items.size(); }

  // Launches as many of the next items as fit.
  void start(DeviceBlocks blocks, const CutoffOf& cutoff_of) {
    write_tasks(cutoff_of);
    if (piece_ == nullptr || piece_number_ != items[next_].piece)
      load_piece(blocks, items[next_].piece);
    constexpr unsigned kNone = 0;
    device_.launch({form_.norm,
                    tasks_.size(),
                    {piece_, queries_.memory().get(), task_table_.fill<Task>(device_, tasks_),
                     visit_table_.fill<Visit>(device_, visits_),
                     hit_table_.ensure(device_, capacity_ * sizeof(Hit)).get(),
                     counter_.fill<unsigned>(device_, {&kNone, 1})},
                    static_cast<unsigned>(form_.width),
                    static_cast<unsigned>(capacity_)});
  }

  // Waits for the launch, and returns the items that it finished. If the hits overflowed there are
  // none, and the next launch has more room or fewer tasks.
  std::span<const Item> finish() {
    unsigned count = 0;
    device_.read(counter_.memory(), std::as_writable_bytes(std::span(&count, 1)));
    if (count > capacity_) {
      ++team_.retries;
      capacity_ = std::min(limits_.hits, std::size_t{2} * count);
      if (count > capacity_)
        most_tasks_ = std::max<std::size_t>(1, tasks_.size() * capacity_ / count / 2);
      hits = {};
      return {};
    }
    if (count < capacity_ / 4)
      most_tasks_ = std::min(2 * most_tasks_, limits_.table_bytes / sizeof(Task));
    const std::span found(found_.ensure(count), count);
    if (count > 0) device_.read(hit_table_.memory(), std::as_writable_bytes(found));
    hits = found;
    next_ += tasks_.size();
    return std::span(items).subspan(next_ - tasks_.size(), tasks_.size());
  }

  std::vector<Item> items;
  std::span<const Hit> hits;  // Of the last launch.

 private:
  void write_tasks(const CutoffOf& cutoff_of) {
    tasks_.clear();
    visits_.clear();
    std::size_t pairs = 0;
    std::size_t likely_hits = 0;
    for (std::size_t i = next_; i < items.size() && items[i].piece == items[next_].piece; ++i) {
      const Item& item = items[i];
      pairs += item.visits * kPairsPerVisit;
      const bool is_full = tasks_.size() == most_tasks_ || pairs > limits_.launch_pairs ||
                           (visits_.size() + item.visits) * sizeof(Visit) > limits_.table_bytes;
      if (is_full && i > next_) break;
      if (i == next_ || items[i - 1].first_visit != item.first_visit) {
        for (std::size_t j = 0; j < item.visits; ++j)
          visits_.emplace_back(item.first_visit[j * item.stride]).block -=
              static_cast<unsigned>(item.piece * piece_blocks_);
      }
      Task& task = tasks_.emplace_back();
      task.first_visit = static_cast<unsigned>(visits_.size() - item.visits);
      task.visits = static_cast<unsigned>(item.visits);
      task.queries = static_cast<unsigned>(item.queries.size());
      task.winners = static_cast<unsigned>(item.winners);
      for (std::size_t j = 0; j < item.queries.size(); ++j)
        task.cutoff[j] = cutoff_of(task.query[j] = item.queries[j]);
      likely_hits += item.queries.size() * (item.winners > 0 ? item.winners : kBlock);
    }
    capacity_ = std::min(limits_.hits, std::max(capacity_, likely_hits));
  }

  void load_piece(DeviceBlocks blocks, std::size_t number) {
    const std::size_t size = piece_blocks_ * limits_.block_bytes;
    std::span bytes = std::as_bytes(blocks.sketches).subspan(number * size);
    bytes = bytes.first(std::min(size, bytes.size()));
    piece_number_ = number;
    piece_ = blocks.resident.piece(number, bytes, device_, team_.budget / 2, team_.uploads).get();
    if (piece_ != nullptr) return;
    piece_ = passing_.fill(device_, bytes);
    ++team_.uploads;
  }

  const Team& team_;
  Device& device_;
  SketchForm form_;
  Limits limits_;

  std::size_t piece_blocks_ = 0;
  std::size_t next_ = 0;
  std::size_t most_tasks_ = 0;
  std::size_t capacity_ = 0;  // For hits.
  std::size_t piece_number_ = 0;
  void* piece_ = nullptr;

  std::vector<Task> tasks_;
  std::vector<Visit> visits_;
  Buffer<Hit> found_;
  Scratch queries_, passing_, task_table_, visit_table_, hit_table_, counter_;
};

Scanner::Scanner(const Team& team, SketchForm form, Job& job)
    : team_(team), form_(form), job_(job) {
  check_not_forked();
  for (Device* device : team.devices) stations_.emplace_back(team, *device, form);
}

Scanner::~Scanner() = default;

std::size_t Scanner::largest_batch() const { return Limits(team_, form_).queries; }

void Scanner::set_queries(std::span<const float> sketches) {
  for (Station& station : stations_) station.set_queries(sketches);
}

std::uint64_t Scanner::scan(DeviceBlocks blocks, const Plan& plan, Wanted wanted,
                            const CutoffOf& cutoff_of, const Take& take, double share) {
  const Limits limits(team_, form_);
  const std::size_t block_count = blocks.sketches.size_bytes() / limits.block_bytes;
  if (block_count == 0) return 0;
  const std::size_t piece_blocks = divide_up(
      block_count, round_up(divide_up(block_count, limits.piece_blocks), stations_.size()));

  for (Station& station : stations_) station.items.clear();
  Plan::Run before{0, 0};
  for (const Plan::Run& run : plan.runs) {
    const auto queries = std::span(plan.queries).first(run.queries_end).subspan(before.queries_end);
    auto visits = std::span(plan.visits).first(run.visits_end).subspan(before.visits_end);
    before = run;
    for (const std::size_t all = visits.size(); !visits.empty();) {
      const std::size_t piece = visits[0].block / piece_blocks;
      const auto end = std::partition_point(visits.begin(), visits.end(), [&](Visit visit) {
        return visit.block / piece_blocks == piece;
      });
      const std::span own(visits.begin(), end);
      cut_run(queries, own, piece, divide_up(wanted.winners * own.size(), all), wanted.thinning,
              limits, stations_[piece % stations_.size()].items);
      visits = visits.subspan(own.size());
    }
  }

  const auto pairs_of = [](std::span<const Item> items) {
    return std::accumulate(items.begin(), items.end(), std::uint64_t{0},
                           [](std::uint64_t sum, const Item& item) {
                             return sum + item.queries.size() * item.visits * kBlock;
                           });
  };
  std::uint64_t pairs = 0;
  std::vector<Station*> busy;
  for (Station& station : stations_) {
    station.begin(piece_blocks);
    pairs += pairs_of(station.items);
    if (!station.is_done()) busy.push_back(&station);
  }
  for (Station* station : busy) station->start(blocks, cutoff_of);

  // A device works on its next launch while the host takes the hits of its last.
  while (!busy.empty()) {
    for (Station* station : busy) {
      job_.advance(share * static_cast<double>(pairs_of(station->finish())) /
                   static_cast<double>(pairs));
      job_.checkpoint();
      if (!station->is_done()) station->start(blocks, cutoff_of);
      if (!station->hits.empty()) take(station->hits);
    }
    std::erase_if(busy, [](const Station* station) { return station->is_done(); });
  }
  return pairs;
}

}  // namespace ballcover
