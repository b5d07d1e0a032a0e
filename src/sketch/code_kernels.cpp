#include <cstring>
#include <limits>
#include <new>

#include "runtime/simd.h"
#include "sketch/codes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sketch/code_kernels.cpp"
#include <hwy/foreach_target.h>

#include "runtime/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ballcover::HWY_NAMESPACE {
namespace {

// One vector's worth of a block's points.
class LaneCoder {
 public:
  LaneCoder(const float* sketches, std::size_t width, const float* centre)
      : sketches_(sketches), width_(width), centre_(centre) {}

  HWY_INLINE CodeBounds write(const Margins& margins, std::int32_t* words) const {
    const auto steps = [&](std::size_t stage) { return words + steps_of_stage(width_, stage); };
    Floats first_step = hn::Zero(kFloats);
    Floats errors = hn::Zero(kFloats);
    Floats whole = hn::Zero(kFloats);
    Floats half_square = hn::Zero(kFloats);
    for (std::size_t stage = stages_of(width_); stage-- > 0;) {
      Floats step = smallest_step(stage);
      first_step = hn::Max(first_step, step);
      if (stage == 0) step = first_step;
      const Floats square = write_numbers(stage, step, errors, words + start_of_stage(stage));
      whole = whole + square;
      half_square = square * hn::Set(kFloats, (1 - margins.tile()) / 2);
      hn::Store(hn::BitCast(kInts, step), kInts, steps(stage));
      hn::Store(hn::BitCast(kInts, half_square), kInts, steps(stage) + kBlock);
    }

    const Floats above = hn::Set(kFloats, 1 + margins.tile());
    const Floats length = hn::Sqrt(whole);
    // As code_error() has it.
    const Floats error = hn::Sqrt(errors) * hn::Set(kFloats, margins.growth()) +
                         hn::Set(kFloats, kUnderflow) + length * hn::Set(kFloats, kCodeMargin);
    half_square = half_square - error * error * above * hn::Set(kFloats, 0.5F);
    hn::Store(hn::BitCast(kInts, half_square), kInts, steps(0) + kBlock);
    return {largest_lane(kFloats, error / first_step * above),
            largest_lane(kFloats, length / first_step * above), largest_lane(kFloats, length)};
  }

 private:
  [[nodiscard]] HWY_INLINE Floats centred(std::size_t i) const {
    if (i >= width_) return hn::Zero(kFloats);
    return hn::LoadU(kFloats, sketches_ + i * kBlock) - hn::Set(kFloats, centre_[i]);
  }

  [[nodiscard]] std::size_t end_of(std::size_t stage) const {
    return HWY_MIN((stage + 1) * kStage, width_);
  }

  // With it, every number fits a byte, and both lanes fit kLongestLane.
  [[nodiscard]] HWY_INLINE Floats smallest_step(std::size_t stage) const {
    Floats largest = hn::Zero(kFloats);
    Floats lanes[2] = {hn::Zero(kFloats), hn::Zero(kFloats)};
    for (std::size_t first = stage * kStage; first < end_of(stage); first += kQuad) {
      for (std::size_t i = 0; i < kQuad; ++i) {
        const Floats value = centred(first + i);
        largest = hn::Max(largest, hn::Abs(value));
        lanes[i / 2] = hn::MulAdd(value, value, lanes[i / 2]);
      }
    }
    const Floats longest = hn::Sqrt(hn::Max(lanes[0], lanes[1]));
    return hn::Max(hn::Max(largest / hn::Set(kFloats, kLargestByte),
                           longest / hn::Set(kFloats, kLongestLane - kLaneRounding)),
                   hn::Set(kFloats, kSmallestStep));
  }

  // Returns the stage's squared length, and adds its squared error to `errors`.
  HWY_INLINE Floats write_numbers(std::size_t stage, Floats step, Floats& errors,
                                  std::int32_t* words) const {
    const Floats inverse = hn::Set(kFloats, 1) / step;
    Floats sums[2] = {errors, hn::Zero(kFloats)};
    Ints square = hn::Zero(kInts);
    for (std::size_t first = stage * kStage; first < end_of(stage);
         first += kQuad, words += kBlock) {
      auto word = hn::Zero(kWords);
      for (std::size_t i = 0; i < kQuad; ++i) {
        const Floats value = centred(first + i);
        const Ints number = hn::NearestInt(value * inverse);
        const Floats error = hn::NegMulAdd(hn::ConvertTo(kFloats, number), step, value);
        sums[i % 2] = hn::MulAdd(error, error, sums[i % 2]);
        square = square + number * number;
        word = word | hn::ShiftLeftSame(hn::BitCast(kWords, number + hn::Set(kInts, kCodeBias)),
                                        static_cast<int>(8 * i));
      }
      hn::Store(hn::BitCast(kInts, word), kInts, words);
    }
    errors = sums[0] + sums[1];
    return hn::ConvertTo(kFloats, square) * step * step;
  }

  const float* sketches_;
  std::size_t width_;
  const float* centre_;
};

struct Rounded {
  float step;
  float error;
  double square;  // Of the numbers, and exact.
};

// Writes a row's numbers, none of them beyond `largest_number`.
template <typename Number>
HWY_INLINE Rounded round_row(const float* row, std::size_t d, float largest_number,
                             const Margins& margins, Number* numbers) {
  const std::size_t whole = d / kLanes * kLanes;
  Floats sizes = hn::Zero(kFloats);
  for (std::size_t i = 0; i < whole; i += kLanes)
    sizes = hn::Max(sizes, hn::Abs(hn::LoadU(kFloats, row + i)));
  float largest = largest_lane(kFloats, sizes);
  for (std::size_t i = whole; i < d; ++i) largest = HWY_MAX(largest, std::abs(row[i]));
  const float step = HWY_MAX(largest / largest_number, kSmallestStep);
  const float inverse = 1 / step;

  const hn::Rebind<Number, decltype(kInts)> narrow;
  Floats errors = hn::Zero(kFloats);
  for (std::size_t i = 0; i < whole; i += kLanes) {
    const Floats value = hn::LoadU(kFloats, row + i);
    const Ints number = hn::NearestInt(value * hn::Set(kFloats, inverse));
    const Floats error = value - hn::ConvertTo(kFloats, number) * hn::Set(kFloats, step);
    errors = errors + error * error;
    hn::StoreU(hn::DemoteTo(narrow, number), narrow, numbers + i);
  }
  float squares = sum_of_lanes(kFloats, errors);
  for (std::size_t i = whole; i < d; ++i) {
    numbers[i] = static_cast<Number>(std::lround(row[i] * inverse));
    const float error = row[i] - static_cast<float>(numbers[i]) * step;
    squares += error * error;
  }
  std::conditional_t<sizeof(Number) == 1, std::int32_t, std::int64_t> square = 0;
  for (std::size_t i = 0; i < d; ++i) square += numbers[i] * numbers[i];
  const float length = step * std::sqrt(static_cast<float>(square));
  return {step, code_error(squares, length, margins), static_cast<double>(square)};
}

}  // namespace

CodeBounds code_blocks(const float* sketches, std::size_t count, std::size_t width,
                       const float* centre, const Margins& margins, std::byte* codes) {
  CodeBounds bounds;
  for (; count > 0; --count, sketches += kBlock * width, codes += coded_block_bytes(width)) {
    for (std::size_t lane = 0; lane < kBlock; lane += kLanes) {
      bounds.take(LaneCoder(sketches + lane, width, centre)
                      .write(margins, reinterpret_cast<std::int32_t*>(codes) + lane));
    }
  }
  return bounds;
}

void code_rows(const float* framed, std::size_t count, std::size_t dimension,
               const Margins& margins, std::byte* codes) {
  const std::size_t bytes = row_code_bytes(dimension);
  for (; count > 0; --count, framed += dimension, codes += bytes) {
    const Rounded code =
        round_row(framed, dimension, kLargestByte, margins, reinterpret_cast<std::int8_t*>(codes));
    const RowCodeTail tail{code.step, code.error, static_cast<std::uint32_t>(code.square)};
    std::fill(codes + dimension, codes + bytes, std::byte{0});
    std::memcpy(codes + bytes - sizeof tail, &tail, sizeof tail);
  }
}

const RowQuery* code_row_query(const float* framed, std::size_t dimension, const Margins& margins,
                               std::byte* storage) {
  // Its product with any point's numbers fits 32 bits.
  const std::size_t largest = HWY_MIN(std::size_t{std::numeric_limits<std::int16_t>::max()},
                                      std::numeric_limits<std::int32_t>::max() / (128 * dimension));
  auto* numbers = reinterpret_cast<std::int16_t*>(storage + sizeof(RowQuery));
  const Rounded code = round_row(framed, dimension, static_cast<float>(largest), margins, numbers);
  std::fill(numbers + dimension, numbers + row_code_bytes(dimension), std::int16_t{0});
  const double step = code.step;
  return new (storage) RowQuery{step, code.square * step * step, code.error};
}

}  // namespace ballcover::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ballcover {

CodeBounds code_blocks(const float* sketches, std::size_t count, std::size_t width,
                       const float* centre, const Margins& margins, std::byte* codes) {
  return BALLCOVER_KERNEL(code_blocks)(sketches, count, width, centre, margins, codes);
}

void code_rows(const float* framed, std::size_t count, std::size_t dimension,
               const Margins& margins, std::byte* codes) {
  BALLCOVER_KERNEL(code_rows)(framed, count, dimension, margins, codes);
}

const RowQuery* code_row_query(const float* framed, std::size_t dimension, const Margins& margins,
                               std::byte* storage) {
  return BALLCOVER_KERNEL_OF(width_for_row(dimension), code_row_query)(framed, dimension, margins,
                                                                       storage);
}

}  // namespace ballcover
#endif
