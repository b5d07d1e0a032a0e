#include "index/merge.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "build/coding.h"
#include "build/duplicates.h"

namespace ballcover {
namespace {

constexpr std::size_t kValuesPerChunk = std::size_t{1} << 17;

// The distinct rows of a merge, where they lie now, and their ids and sketches.
class Pool {
 public:
  Pool(const Cover& model, std::size_t most_points) : model_(model), sources_{model.rows.view()} {
    rows_.reserve(most_points);
    ids_.reserve(most_points);
    first_entry_.reserve(most_points + 1);
    first_entry_.push_back(0);
  }

  void take(const Part& part) {
    const Cover& cover = part.cover();
    const Target target = part.target();
    const PointSet& points = target.points;
    const std::uint32_t source = add_source(cover.rows.view());
    const std::size_t first_row = rows_.size();
    error_ = std::max(error_, cover.sketch_error);
    for (const List& list : cover.lists.span()) {
      for (std::uint32_t offset = 0; offset < list.size; offset += kBlock) {
        const std::uint32_t first = list.first_point + offset;
        std::uint32_t lanes = selected_lanes(list, offset, target.selected);
        if (lanes == 0) continue;
        if (!cover.blocks.is_coded()) {
          blocks_.push_back(
              {cover.blocks.block(list.first_block + offset / kBlock), lanes, rows_.size()});
        }
        for (; lanes != 0; lanes &= lanes - 1) {
          const std::uint32_t row = first + static_cast<std::uint32_t>(std::countr_zero(lanes));
          const std::size_t entry = points.has_copies() ? points.first_entry[row] : row;
          add_row({source, row}, points.ids.subspan(entry, points.copies(row)), 0);
        }
      }
    }
    if (cover.blocks.is_coded()) unsketched_.push_back({first_row, rows_.size(), 0});
  }

  void take(const Arrivals& arrivals, Random& random, Job& job) {
    const std::optional<Duplicates> groups = group_duplicates(arrivals.points, random, job);
    if (groups)
      distinct_ = StoredRows(Rows(arrivals.points), groups->distinct, arrivals.points.kind(), job);
    const PointsView arrived = groups ? distinct_.view() : arrivals.points;
    const std::uint32_t source = add_source(arrived);
    unsketched_.push_back({rows_.size(), rows_.size() + arrived.rows(), 0});
    for (std::uint32_t row = 0; row < arrived.rows(); ++row) {
      add_row({source, row},
              groups ? groups->ids.span().subspan(
                           groups->first_entry[row],
                           groups->first_entry[row + 1] - groups->first_entry[row])
                     : std::span<const std::uint32_t>(&row, 1),
              arrivals.first_id);
    }
  }

  Cover cover(std::size_t n_representatives, const Team* team, Random& random, Job& job) {
    Cover cover;
    cover.sketcher = model_.sketcher;
    cover.refines = model_.refines;
    Buffer<std::uint32_t> order =
        cover_sketches(sketches(job),
                       {.head_codes = model_.blocks.is_coded() && team == nullptr,
                        .n_representatives = n_representatives,
                        .box_width = model_.blocks.box_width},
                       cover, team, random, job);
    cover.sketch_error = error_;

    Buffer<RowOf> ordered(order.size());
    for (std::size_t i = 0; i < order.size(); ++i) ordered[i] = rows_[order[i]];
    cover.rows = StoredRows(sources_, ordered.span(), job);
    cover.table = cover.space().tabulate(Rows(cover.rows.view()), job);
    if (!model_.row_codes.empty()) add_row_codes(cover, job);
    if (ids_.size() > rows_.size()) {
      store_copies(ids_, first_entry_, order.span(), cover);
    } else {
      for (std::uint32_t& row : order.span()) row = ids_[row];
      cover.ids = std::move(order);
    }
    return cover;
  }

 private:
  struct Block {
    const float* sketches;
    std::uint32_t lanes;
    std::size_t first_row;  // In the pool.
  };

  std::uint32_t add_source(const PointsView& rows) {
    sources_.push_back(rows);
    return static_cast<std::uint32_t>(sources_.size() - 1);
  }

  void add_row(RowOf row, std::span<const std::uint32_t> ids, std::uint32_t first_id) {
    rows_.push_back(row);
    for (const std::uint32_t id : ids) ids_.push_back(first_id + id);
    first_entry_.push_back(static_cast<std::uint32_t>(ids_.size()));
  }

  Sketches sketches(Job& job) {
    const std::size_t width = model_.blocks.width;
    Sketches all{Buffer<float>(rows_.size() * width), rows_.size(), width, model_.blocks.norm};
    job.parallel_for(blocks_.size(), divide_up(kValuesPerChunk, width * kBlock), [&](Chunk chunk) {
      for (const Block& block : std::span(blocks_).subspan(chunk.begin, chunk.size())) {
        float* out = all.values.data() + block.first_row * width;
        for (std::uint32_t lanes = block.lanes; lanes != 0; lanes &= lanes - 1) {
          const float* lane = block.sketches + std::countr_zero(lanes);
          for (std::size_t i = 0; i < width; ++i) *out++ = lane[i * kBlock];
        }
      }
    });
    std::vector<std::uint32_t> numbers;
    for (const Chunk run : unsketched_) {
      if (run.size() == 0) continue;
      numbers.clear();
      for (const RowOf row : std::span(rows_).subspan(run.begin, run.size()))
        numbers.push_back(row.row);
      const Rows rows(sources_[rows_[run.begin].source], numbers);
      error_ =
          std::max(error_, sketch_all(*model_.sketcher, rows, &all.values[run.begin * width], job));
    }
    return all;
  }

  const Cover& model_;
  std::vector<PointsView> sources_;
  std::vector<RowOf> rows_;
  std::vector<std::uint32_t> ids_;
  std::vector<std::uint32_t> first_entry_;
  std::vector<Block> blocks_;
  std::vector<Chunk> unsketched_;  // Runs of rows, each of one source, that are in no such block.
  float error_ = 0;

  StoredRows distinct_;
};

}  // namespace

Cover merge(const Cover& model, Parts parts, const std::optional<Arrivals>& arrivals,
            const BuildOptions& options, Job& job) {
  Random random(options.seed);
  Pool pool(model, size_of(parts) + (arrivals ? arrivals->points.rows() : 0));
  for (const Part& part : parts) pool.take(part);
  if (arrivals) pool.take(*arrivals, random, job);
  return pool.cover(options.n_representatives.value_or(0), options.team.get(), random, job);
}

Gathered gather(Parts parts, const std::optional<Arrivals>& arrivals, Order order, Job& job) {
  std::vector<PointsView> sources;
  std::vector<RowOf> rows;
  Gathered gathered;
  const std::size_t size = size_of(parts) + (arrivals ? arrivals->points.rows() : 0);
  rows.reserve(size);
  gathered.ids.reserve(size);
  const auto take = [&](Member member) {
    rows.push_back({static_cast<std::uint32_t>(sources.size() - 1), member.position});
    gathered.ids.push_back(member.id);
  };
  for (const Part& part : parts) {
    sources.push_back(part.cover().rows.view());
    std::vector<Member> members = part.members();
    if (order == Order::kById)
      std::sort(members.begin(), members.end(), [](Member a, Member b) { return a.id < b.id; });
    for (const Member member : members) take(member);
  }
  if (arrivals) {
    sources.push_back(arrivals->points);
    for (std::uint32_t row = 0; row < arrivals->points.rows(); ++row)
      take({arrivals->first_id + row, row});
  }
  gathered.rows = StoredRows(sources, rows, job);
  return gathered;
}

Cover rebuild(const Gathered& points, const BuildOptions& options, Job& job) {
  Cover cover = build_cover(points.rows.view(), options, job);
  std::uint32_t* ids = cover.ids.data();
  for (std::uint32_t& id : cover.ids.span()) id = points.ids[id];
  for (std::size_t row = 0; row + 1 < cover.first_entry.size(); ++row)
    std::sort(ids + cover.first_entry[row], ids + cover.first_entry[row + 1]);
  return cover;
}

}  // namespace ballcover
