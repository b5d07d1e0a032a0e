// A code stands for a vector of floats by whole numbers and one step: each value is about its
// number times the step. The length of what that rounding changed is the code's error. It is
// measured, so a distance between codes gives a certain bound. "Codes" in
// docs/internals/exactness.md derives the tests.
//
//   head code  a point's sketch, less its list's representative. Every search scans these.
//   row code   all of a point's framed values. Only a point that passes on its sketch meets it.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "metric/margins.h"
#include "metric/space.h"
#include "runtime/buffer.h"
#include "sketch/block.h"

namespace ballcover {

// No sum of this many products of two bytes overflows 32 bits.
inline constexpr std::size_t kWidestCode = std::size_t{1} << 16;

// Below this width a code saves too little on its sketch to repay reading rows for the estimates.
inline constexpr std::size_t kNarrowestCode = 12;

// Codes give no estimates, so each point that passes on them is estimated from its own values. That
// must cost about what reading them does.
inline bool may_code(const SpaceTraits& traits) {
  return traits.fidelity == Fidelity::kFaithful && traits.norm == Norm::kEuclidean &&
         (!traits.embeds || traits.has_quick_square) && traits.dimension <= kWidestCode;
}

inline constexpr float kLargestByte = 127;
inline constexpr float kSmallestStep = 0x1p-50F;  // So that no square of a step underflows.

// A relative margin of 16 u, for the few roundings on the way to a code.
inline constexpr float kCodeMargin = 0x1p-20F;

// A code's error, from the computed sum of its squares and the code's own length.
inline float code_error(float squares, float length, const Margins& margins) {
  return margins.above(std::sqrt(squares)) + kCodeMargin * length;
}

// A head code is cut into stages of kStage coordinates, each with its own step. A point that is out
// of reach in the leading stages is spared the others. The first step is the largest.
inline constexpr std::size_t kStage = 128;

// A stage of a block holds, for each quad of four coordinates, those four bytes of each of its
// kBlock points, plus kCodeBias. Then come the points' steps, and then their half squares: half of
// the stage's squared length, rounded down. The first also has half the whole code's squared error
// off.
inline constexpr std::size_t kQuad = 4;
inline constexpr int kCodeBias = 128;

constexpr std::size_t quads_of(std::size_t width) { return divide_up(width, kQuad); }
constexpr std::size_t stages_of(std::size_t width) { return divide_up(width, kStage); }
constexpr std::size_t quads_in_stage(std::size_t width, std::size_t stage) {
  return quads_of(std::min(width - stage * kStage, kStage));
}
constexpr std::size_t coded_block_bytes(std::size_t width) {
  return kBlock * (quads_of(width) * kQuad + stages_of(width) * 2 * sizeof(float));
}

// Where a stage starts in its block, and where its steps do, in words of four bytes.
constexpr std::size_t start_of_stage(std::size_t stage) {
  return stage * coded_block_bytes(kStage) / kQuad;
}
constexpr std::size_t steps_of_stage(std::size_t width, std::size_t stage) {
  return start_of_stage(stage) + quads_in_stage(width, stage) * kBlock;
}

// Some processors sum a stage in 16 bits: the first two values of each quad in one lane, and the
// last two in another. A point's numbers in one such lane are no longer than kLongestLane, so with
// a query's no longer than 128 the sum fits.
inline constexpr float kLongestLane = 255;

// Rounding a lane's 64 values adds at most 4 to its length, and float32's own errors far under 0.5.
inline constexpr float kLaneRounding = 4.5F;

// The largest values in a set of head codes.
struct CodeBounds {
  float error = 0;  // These two are in each code's own first step.
  float length = 0;
  float extent = 0;  // The length in sketch units. It only chooses between two valid tests.

  void take(CodeBounds other) {
    error = std::max(error, other.error);
    length = std::max(length, other.length);
    extent = std::max(extent, other.extent);
  }
};

// Codes `count` consecutive blocks of sketches, less `centre`.
CodeBounds code_blocks(const float* sketches, std::size_t count, std::size_t width,
                       const float* centre, const Margins& margins, std::byte* codes);

// A point's row code is a signed byte for each value, then zeros, and ends with this.
struct RowCodeTail {
  float step;
  float error;
  std::uint32_t square;  // Of the numbers.
};

constexpr std::size_t row_code_bytes(std::size_t dimension) {
  return round_up(dimension + sizeof(RowCodeTail), 32);
}

void code_rows(const float* framed, std::size_t count, std::size_t dimension,
               const Margins& margins, std::byte* codes);

// A query's row code has 16 bits a number, so its error is next to nothing. The numbers follow this
// in memory, with a 0 for each other byte of a point's code.
struct alignas(kCacheLine) RowQuery {
  double step;
  double square;  // Of the code: the numbers' times the step's.
  double error;

  [[nodiscard]] const std::int16_t* numbers() const {
    return reinterpret_cast<const std::int16_t*>(this + 1);
  }
};

constexpr std::size_t row_query_bytes(std::size_t dimension) {
  return sizeof(RowQuery) + row_code_bytes(dimension) * sizeof(std::int16_t);
}

// `storage` is aligned, and has row_query_bytes().
const RowQuery* code_row_query(const float* framed, std::size_t dimension, const Margins& margins,
                               std::byte* storage);

}  // namespace ballcover
