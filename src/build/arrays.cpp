#include "build/arrays.h"

#include <algorithm>

namespace ballcover {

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

float sketch_all(const Sketcher& sketcher, const Rows& rows, float* sketches, Job& job,
                 float* leftovers) {
  std::vector<SketchScratch> scratch(job.threads());
  std::vector<float> errors(job.threads());
  job.parallel_for(rows.size(), sketched_at_once(sketcher.dimension()), [&](Chunk chunk) {
    const float error = sketcher.sketch(rows.slice(chunk.begin, chunk.size()), Role::kPoint,
                                        sketches + chunk.begin * sketcher.width(),
                                        scratch[chunk.worker], VectorWidth::kFull,
                                        leftovers != nullptr ? leftovers + chunk.begin : nullptr);
    errors[chunk.worker] = std::max(errors[chunk.worker], error);
  });
  return *std::max_element(errors.begin(), errors.end());
}

Sketches room_for_sketches(const Sketcher& sketcher, std::size_t count) {
  Sketches sketches{Buffer<float>(count * sketcher.width()), count, sketcher.width(),
                    sketcher.space().traits.norm};
  if (sketcher.is_rough()) sketches.leftovers = Buffer<float>(count);
  return sketches;
}

void store_leftovers(const Sketches& sketches, std::span<const std::uint32_t> order, Cover& cover) {
  Buffer<float> leftovers(order.size() + kBlock);
  for (std::size_t i = 0; i < leftovers.size(); ++i)
    leftovers[i] = i < order.size() ? sketches.leftovers[order[i]] : 0;
  cover.blocks.leftovers = std::move(leftovers);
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

}  // namespace ballcover
