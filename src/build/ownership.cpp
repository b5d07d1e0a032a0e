#include "build/ownership.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "device/brute_force.h"
#include "scan/blocks.h"
#include "scan/walk_kernels.h"

namespace ballcover {
namespace {

// Lloyd's steps on a sample round the lists, so that the bounds rule out more of them.
constexpr int kCentringSteps = 4;
constexpr std::size_t kSamplePerRepresentative = 48;

constexpr std::size_t kProductsPerChunk = std::size_t{1} << 21;
constexpr std::size_t kSortChunks = 64;
constexpr std::size_t kNumberedAtOnce = std::size_t{1} << 16;

void move_to_means(const Sketches& drawn, const Buffer<std::uint32_t>& owners,
                   std::span<float> representatives) {
  const std::size_t width = drawn.width;
  std::vector<double> sums(representatives.size());
  std::vector<double> sizes(representatives.size() / width);
  for (std::size_t i = 0; i < drawn.size; ++i) {
    ++sizes[owners[i]];
    for (std::size_t j = 0; j < width; ++j) sums[owners[i] * width + j] += drawn.row(i)[j];
  }
  for (std::size_t i = 0; i < sums.size(); ++i) {
    if (sizes[i / width] > 0) representatives[i] = static_cast<float>(sums[i] / sizes[i / width]);
  }
}

Sketches draw(const Sketches& sketches, std::size_t count, Random& random) {
  const std::vector<std::uint32_t> rows = sample(sketches.size, count, random);
  const std::size_t width = sketches.width;
  Sketches drawn{Buffer<float>(rows.size() * width), rows.size(), width, sketches.norm};
  for (std::size_t i = 0; i < rows.size(); ++i)
    std::copy_n(sketches.row(rows[i]), width, &drawn.values[i * width]);
  return drawn;
}

}  // namespace

Buffer<std::uint32_t> find_owners(const Sketches& sketches, std::span<const float> representatives,
                                  const Team* team, Job& job, double share) {
  const std::size_t width = sketches.width;
  const std::size_t count = sketches.size;
  Buffer<std::uint32_t> owners(round_up(count, kBlock));
  if (team != nullptr) {
    find_nearest(*team, {width, sketches.norm}, {sketches.row(0), count * width}, representatives,
                 owners.data(), job, share);
    return owners;
  }
  const std::size_t grain = round_up(divide_up(kProductsPerChunk, representatives.size()), kBlock);
  job.parallel_for(count, grain, [&](Chunk chunk) {
    Buffer<float> block(kBlock * width);
    for (std::size_t first = chunk.begin; first < chunk.end; first += kBlock) {
      pack_blocks(
          std::min(kBlock, chunk.end - first), width,
          [&](std::size_t i) { return sketches.row(first + i); }, block.data());
      nearest_rows(block.data(), {width, sketches.norm}, representatives.data(),
                   representatives.size() / width, &owners[first]);
    }
    job.advance(share * static_cast<double>(chunk.size()) / static_cast<double>(count));
  });
  return owners;
}

std::vector<float> draw_representatives(const Sketches& sketches, std::size_t count,
                                        const Team* team, Random& random, Job& job, double share) {
  const Sketches drawn = draw(sketches, count * kSamplePerRepresentative, random);
  std::vector<float> representatives(drawn.row(0), drawn.row(count));
  for (int step = 0; step < kCentringSteps; ++step) {
    move_to_means(drawn, find_owners(drawn, representatives, team, job, share / kCentringSteps),
                  representatives);
  }
  return representatives;
}

double share_of_drawing(std::size_t points, std::size_t count) {
  const auto drawn =
      static_cast<double>(kCentringSteps * std::min(points, count * kSamplePerRepresentative));
  return drawn / (drawn + static_cast<double>(points));
}

Ownership single_list(std::size_t size, Job& job) {
  Ownership ownership{{}, {static_cast<std::uint32_t>(size)}, Buffer<std::uint32_t>(size)};
  job.parallel_for(size, kNumberedAtOnce, [&](Chunk chunk) {
    std::iota(&ownership.order[chunk.begin], ownership.order.data() + chunk.end,
              static_cast<std::uint32_t>(chunk.begin));
  });
  return ownership;
}

// A counting sort, in which each chunk has its own cursor for each list.
Ownership gather_lists(const Sketches& sketches, std::span<const float> representatives,
                       std::span<const std::uint32_t> owners, Job& job) {
  const std::size_t width = sketches.width;
  const std::size_t count = representatives.size() / width;
  const std::size_t grain = std::max(divide_up(sketches.size, kSortChunks), kSortChunks * count);
  std::vector<std::uint32_t> cursors(divide_up(sketches.size, grain) * count);
  const auto each_point = [&](const auto& action) {
    job.parallel_for(sketches.size, grain, [&](Chunk chunk) {
      std::uint32_t* own = &cursors[chunk.begin / grain * count];
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) action(own[owners[i]]++, i);
    });
  };
  each_point([](std::uint32_t /*place*/, std::size_t /*point*/) {});
  Ownership ownership{
      .representatives = {}, .sizes = {}, .order = Buffer<std::uint32_t>(sketches.size)};
  std::uint32_t end = 0;
  for (std::size_t list = 0; list < count; ++list) {
    const std::uint32_t start = end;
    for (std::size_t i = list; i < cursors.size(); i += count)
      end += std::exchange(cursors[i], end);
    if (end == start) continue;
    ownership.sizes.push_back(end - start);
    const auto representative = representatives.subspan(list * width, width);
    ownership.representatives.insert(ownership.representatives.end(), representative.begin(),
                                     representative.end());
  }
  each_point([&](std::uint32_t place, std::size_t point) {
    ownership.order[place] = static_cast<std::uint32_t>(point);
  });
  return ownership;
}

}  // namespace ballcover
