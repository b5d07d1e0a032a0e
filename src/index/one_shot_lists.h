// How the lists of a one-shot cover are found and stored. See OneShotCover.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "index/one_shot.h"

namespace ballcover {

// Chooses `count` of the points, each with the same chance.
void draw_representatives(std::size_t count, std::uint64_t seed, OneShotCover& cover);

// Takes each representative's nearest points, and turns them into lanes of blocks.
class ListAnswers final : public Answers {
 public:
  // The cover must have its representatives, and outlive this.
  explicit ListAnswers(OneShotCover& cover);

  void deliver(std::size_t query, std::span<const Match> matches, std::size_t total) override;

  // Moves the lists into the cover.
  void store(Job& job);

 private:
  OneShotCover& cover_;
  std::vector<Buffer<std::uint32_t>> lists_;
  std::vector<std::uint32_t> block_of_;
  std::vector<std::uint32_t> node_of_;
};

}  // namespace ballcover
