#include "index/filter.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "build/cost_model.h"
#include "build/search_cost.h"
#include "runtime/refuse.h"
#include "scan/brute_force.h"
#include "search/search.h"

namespace ballcover {
namespace {

class Marker {
 public:
  explicit Marker(Parts parts) : parts_(parts), directories_(parts.size()) {
    for (const Part& part : parts) entries_.emplace_back(part.cover().ids.size());
  }

  void mark(std::size_t id) {
    const std::size_t part = part_of(parts_, id);
    if (part == parts_.size()) return;
    if (directories_[part] == nullptr) directories_[part] = &parts_[part].directory();
    const std::uint32_t entry = directories_[part]->entry_of(static_cast<std::uint32_t>(id));
    if (entry != Directory::kAbsent) entries_[part].insert(entry);
  }

  std::vector<Part> take() {
    std::vector<Part> marked;
    for (std::size_t i = 0; i < parts_.size(); ++i) {
      if (!parts_[i].is_whole()) entries_[i].keep_only(parts_[i].entries());
      marked.push_back(parts_[i].with_entries(std::move(entries_[i])));
    }
    return marked;
  }

 private:
  Parts parts_;
  std::vector<const Directory*> directories_;
  std::vector<BitSet> entries_;
};

// Turns brute force's row numbers into the call's: of queries, and of points.
class Renumbered final : public Answers {
 public:
  Renumbered(const PointSet& queries, std::span<const std::uint32_t> ids, Answers& answers)
      : queries_(queries), ids_(ids), answers_(answers) {}

  void deliver(std::size_t query, std::span<const Match> matches, std::size_t total) override {
    std::vector<Match> renumbered(matches.begin(), matches.end());
    for (Match& match : renumbered) match.id = ids_[match.id];
    answers_.deliver(queries_.id_of_entry(query), renumbered, total);
  }

 private:
  const PointSet& queries_;
  std::span<const std::uint32_t> ids_;
  Answers& answers_;
};

}  // namespace

std::vector<Part> allowing_ids(const Snapshot& snapshot, std::span<const std::int64_t> ids) {
  Marker marker(snapshot.parts);
  for (const std::int64_t id : ids) {
    if (id < 0 || static_cast<std::size_t>(id) >= snapshot.next_id)
      refuse("allow holds ", id, ", but ids start at 0 and are below ", snapshot.next_id);
    marker.mark(static_cast<std::size_t>(id));
  }
  return marker.take();
}

std::vector<Part> allowing_mask(const Snapshot& snapshot, std::span<const std::uint8_t> mask) {
  if (mask.size() != snapshot.next_id) {
    refuse("allow is a mask of ", mask.size(), " values, but needs ", snapshot.next_id,
           ": one for each point that the index has ever held");
  }
  // Eight at a time, which skips a sparse mask's zeros and spares a dense one's branches.
  constexpr std::uint64_t kLow = 0x7F7F'7F7F'7F7F'7F7F;
  Marker marker(snapshot.parts);
  std::size_t first = 0;
  for (; first + sizeof kLow <= mask.size(); first += sizeof kLow) {
    std::uint64_t bytes = 0;
    std::memcpy(&bytes, &mask[first], sizeof bytes);
    for (std::uint64_t set = (((bytes & kLow) + kLow) | bytes) & ~kLow; set != 0; set &= set - 1)
      marker.mark(first + static_cast<std::size_t>(std::countr_zero(set)) / 8);
  }
  for (; first < mask.size(); ++first) {
    if (mask[first] != 0) marker.mark(first);
  }
  return marker.take();
}

std::vector<Part> allowing(Parts parts, std::span<const std::uint32_t> ids) {
  Marker marker(parts);
  for (const std::uint32_t id : ids) marker.mark(id);
  return marker.take();
}

Work scan_gathered(const Sketcher& sketcher, const Gathered& points, const PointSet& queries,
                   const Request& request, Job& job) {
  Renumbered answers(queries, points.ids, *request.answers);
  return scan_all(sketcher, Rows(points.rows.view()), queries.rows,
                  {request.goal, request.k, request.radius, &answers}, job);
}

FilteredSearch::FilteredSearch(std::vector<Part> parts, std::size_t queries, const Request& request,
                               Job& job)
    : parts_(std::move(parts)) {
  const Cover& main = parts_[0].cover();
  const std::size_t allowed = size_of(parts_);
  std::size_t stored = 0;
  for (const Part& part : parts_) stored += part.cover().ids.size();

  const Step uncounted(job, 0);
  switch (cheapest_way(main, {stored, allowed, queries, request.k})) {
    case Way::kSkip:
      break;
    case Way::kBruteForce:
      gathered_ = gather(parts_, std::nullopt, Order::kById, job);
      break;
    case Way::kNewCover:
      const std::size_t lists = lists_like(main, allowed, std::nullopt);
      parts_ = {Part(merge(main, parts_, std::nullopt, {.n_representatives = lists}, job),
                     parts_.back().end_id())};
  }
}

Work FilteredSearch::run(const PointSet& queries, const Request& request, Job& job) const {
  if (!gathered_) return search(parts_, queries, request, job);
  const SharedSpace& space = parts_[0].cover().sketcher->shared_space();
  return scan_gathered(plain_sketcher(space, Rows(gathered_->rows.view())), *gathered_, queries,
                       request, job);
}

}  // namespace ballcover
