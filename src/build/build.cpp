#include "build/build.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "build/box_tree.h"
#include "build/coding.h"
#include "build/duplicates.h"
#include "build/open_boxes.h"
#include "build/ownership.h"
#include "build/survey.h"

namespace ballcover {
namespace {

// Rough shares of the build's time, for its progress.
constexpr double kSurveyShare = 0.1;
constexpr double kSketchShare = 0.1;
constexpr double kOwnershipShare = 0.5;
constexpr double kArrangeShare = 0.2;

constexpr std::size_t kNumberedAtOnce = std::size_t{1} << 16;

Ownership single_list(std::size_t size, Job& job) {
  Ownership ownership{{}, {static_cast<std::uint32_t>(size)}, Buffer<std::uint32_t>(size)};
  job.parallel_for(size, kNumberedAtOnce, [&](Chunk chunk) {
    std::iota(&ownership.order[chunk.begin], ownership.order.data() + chunk.end,
              static_cast<std::uint32_t>(chunk.begin));
  });
  return ownership;
}

Cover cover_with_shape(const Rows& rows, PointKind kind,
                       const std::optional<Duplicates>& duplicates, const Survey& survey,
                       const Shape& shape, const Team* team, Random& random, Job& job) {
  Cover cover;
  cover.sketcher = std::make_shared<const Sketcher>(survey.sketcher(shape, job));
  cover.refines = shape.refines;

  // The rows are copied once the row-major sketches are gone, which keeps the peak low.
  Buffer<std::uint32_t> order = [&] {
    Sketches sketches{Buffer<float>(rows.size() * shape.width), rows.size(), shape.width,
                      cover.space().traits.norm};
    cover.sketch_error = sketch_all(*cover.sketcher, rows, sketches.values.data(), job);
    job.advance(kSketchShare);
    return cover_sketches(sketches, shape, cover, team, random, job);
  }();
  cover.rows = StoredRows(rows, order.span(), kind, job);
  cover.table = cover.space().tabulate(Rows(cover.rows.view()), job);
  add_open_boxes(cover, job);
  if (duplicates) {
    store_copies(duplicates->ids.span(), duplicates->first_entry, order.span(), cover);
  } else {
    cover.ids = std::move(order);
  }
  if (shape.row_codes || survey.needs_row_codes(cover, job)) add_row_codes(cover, job);
  return cover;
}

}  // namespace

void store_representatives(std::vector<float> representatives, Cover& cover) {
  const std::size_t width = cover.sketcher->width();
  const std::size_t count = representatives.size() / width;
  representatives.resize(representatives.size() + kOverread);
  cover.representatives = Buffer<float>(representatives);
  cover.representative_blocks = Buffer<float>(round_up(count, kBlock) * width);
  pack_blocks(
      count, width, [&](std::size_t i) { return cover.representative(i); },
      cover.representative_blocks.data());
}

float sketch_all(const Sketcher& sketcher, const Rows& rows, float* sketches, Job& job) {
  std::vector<SketchScratch> scratch(job.threads());
  std::vector<float> errors(job.threads());
  job.parallel_for(rows.size(), sketched_at_once(sketcher.dimension()), [&](Chunk chunk) {
    const float error =
        sketcher.sketch(rows.slice(chunk.begin, chunk.size()), Role::kPoint,
                        sketches + chunk.begin * sketcher.width(), scratch[chunk.worker]);
    errors[chunk.worker] = std::max(errors[chunk.worker], error);
  });
  return *std::max_element(errors.begin(), errors.end());
}

Buffer<std::uint32_t> cover_sketches(const Sketches& sketches, const Shape& shape, Cover& cover,
                                     const Team* team, Random& random, Job& job) {
  const bool deep = shape.n_representatives == 0 || sketches.size == 0;
  Ownership ownership = [&] {
    if (deep) return single_list(sketches.size, job);
    const Step step(job, kOwnershipShare);
    return assign_owners(sketches, std::min(shape.n_representatives, sketches.size), team, random,
                         job);
  }();
  if (!deep) store_representatives(std::move(ownership.representatives), cover);

  cover.blocks.norm = sketches.norm;
  cover.blocks.width = sketches.width;
  cover.blocks.box_width = shape.box_width;
  cover.blocks.has_rings = !deep;
  const BoxTrees trees(ownership.sizes);
  trees.arrange(sketches, shape.box_width, ownership.order.span(), job);
  job.advance(kArrangeShare + (deep ? kOwnershipShare : 0));
  trees.fill(sketches, ownership.order.span(), shape.head_codes && !deep, cover, job);
  cover.refines |= cover.blocks.is_coded();
  return std::move(ownership.order);
}

void store_copies(std::span<const std::uint32_t> ids, std::span<const std::uint32_t> first_entry,
                  std::span<const std::uint32_t> order, Cover& cover) {
  cover.ids = Buffer<std::uint32_t>(ids.size());
  cover.first_entry = Buffer<std::uint32_t>(order.size() + 1);
  cover.first_entry[0] = 0;
  for (std::size_t i = 0; i < order.size(); ++i) {
    const std::uint32_t begin = first_entry[order[i]];
    const std::uint32_t copies = first_entry[order[i] + 1] - begin;
    std::copy_n(&ids[begin], copies, &cover.ids[cover.first_entry[i]]);
    cover.first_entry[i + 1] = cover.first_entry[i] + copies;
  }
}

Cover build_cover(const PointsView& points, const BuildOptions& options, Job& job) {
  Random random(options.seed);
  const std::optional<Duplicates> duplicates = group_duplicates(points, random, job);
  const Rows rows = duplicates ? Rows(points, duplicates->distinct) : Rows(points);

  const PointKind kind = narrowest_kind(points, job);
  Survey survey(options.space, rows, kind, options.team || options.keeps_sketches, random, job);
  const std::optional<std::size_t> lists =
      options.team ? device_lists(rows.size(), options.n_representatives)
                   : options.n_representatives;
  std::optional<Shape> chosen =
      options.shape ? options.shape : survey.best_shape(lists, random, job);
  job.advance(kSurveyShare);
  for (;;) {  // Twice at most: only a deep cover is reconsidered, and only for a flat one.
    Cover cover =
        cover_with_shape(rows, kind, duplicates, survey, *chosen, options.team.get(), random, job);
    chosen = cover.is_deep() ? survey.better_than(cover, job) : std::nullopt;
    if (!chosen) return cover;
  }
}

}  // namespace ballcover
