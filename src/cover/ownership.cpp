#include "cover/ownership.h"

#include <algorithm>
#include <array>

#include "scan/blocks.h"
#include "scan/walk_kernels.h"

namespace ballcover {
namespace {

// Lloyd's steps on a sample round the lists, so that the bounds rule out more of them.
constexpr int kCentringSteps = 4;
constexpr std::size_t kSamplePerRepresentative = 48;

constexpr std::size_t kProductsPerChunk = std::size_t{1} << 24;

// The owner of each of `count` points; `point(i)` is the i-th's row in `sketches`.
template <typename PointAt>
Buffer<std::uint32_t> find_owners(const Sketches& sketches, std::size_t count, const PointAt& point,
                                  std::span<const float> representatives, Job& job, double share) {
  const std::size_t width = sketches.width;
  Buffer<std::uint32_t> owners(round_up(count, kBlock));
  const std::size_t grain = round_up(divide_up(kProductsPerChunk, representatives.size()), kBlock);
  job.parallel_for(count, grain, [&](Chunk chunk) {
    Buffer<float> block(kBlock * width);
    for (std::size_t first = chunk.begin; first < chunk.end; first += kBlock) {
      pack_blocks(
          std::min(kBlock, chunk.end - first), width,
          [&](std::size_t i) { return sketches.row(point(first + i)); }, block.data());
      nearest_rows(block.data(), {width, sketches.norm}, representatives.data(),
                   representatives.size() / width, &owners[first]);
    }
    job.advance(share * static_cast<double>(chunk.size()) / static_cast<double>(count));
  });
  return owners;
}

void move_to_means(const Sketches& sketches, std::span<const std::uint32_t> drawn,
                   std::span<float> representatives, Job& job, double share) {
  const std::size_t width = sketches.width;
  const Buffer<std::uint32_t> owners = find_owners(
      sketches, drawn.size(), [&](std::size_t i) { return drawn[i]; }, representatives, job, share);
  std::vector<double> sums(representatives.size());
  std::vector<double> sizes(representatives.size() / width);
  for (std::size_t i = 0; i < drawn.size(); ++i) {
    ++sizes[owners[i]];
    for (std::size_t j = 0; j < width; ++j)
      sums[owners[i] * width + j] += sketches.row(drawn[i])[j];
  }
  for (std::size_t i = 0; i < sums.size(); ++i) {
    if (sizes[i / width] > 0) representatives[i] = static_cast<float>(sums[i] / sizes[i / width]);
  }
}

}  // namespace

Ownership assign_owners(const Sketches& sketches, std::size_t count, Random& random, Job& job) {
  const std::size_t width = sketches.width;
  const std::vector<std::uint32_t> drawn =
      sample(sketches.size, count * kSamplePerRepresentative, random);
  std::vector<float> candidates(count * width);
  for (std::size_t i = 0; i < count; ++i) {
    std::copy_n(sketches.row(drawn[i]), width, &candidates[i * width]);
  }
  const double share_per_point =
      1 / static_cast<double>(kCentringSteps * drawn.size() + sketches.size);
  for (int step = 0; step < kCentringSteps; ++step) {
    move_to_means(sketches, drawn, candidates, job,
                  share_per_point * static_cast<double>(drawn.size()));
  }
  const Buffer<std::uint32_t> owners = find_owners(
      sketches, sketches.size, [](std::size_t i) { return i; }, candidates, job,
      share_per_point * static_cast<double>(sketches.size));

  Ownership ownership{
      .representatives = {}, .sizes = {}, .order = Buffer<std::uint32_t>(sketches.size)};
  std::vector<std::uint32_t> cursors(count);
  for (std::size_t i = 0; i < sketches.size; ++i) ++cursors[owners[i]];
  std::uint32_t start = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const std::uint32_t size = std::exchange(cursors[i], start);
    if (size == 0) continue;
    start += size;
    ownership.sizes.push_back(size);
    const auto representative = std::span(candidates).subspan(i * width, width);
    ownership.representatives.insert(ownership.representatives.end(), representative.begin(),
                                     representative.end());
  }
  for (std::uint32_t i = 0; i < sketches.size; ++i) ownership.order[cursors[owners[i]]++] = i;
  return ownership;
}

}  // namespace ballcover
