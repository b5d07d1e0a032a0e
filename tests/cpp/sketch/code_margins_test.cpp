// Inputs that sit on the margins of "Codes" in docs/internals/exactness.md.
// A whole search has other margins that would cover for a missing one, so most tests call the part
// itself.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>
#include <numeric>

#include "build/build.h"
#include "build/coding.h"
#include "metric/spaces.h"
#include "scan/tile_kernels.h"
#include "sketch/framed.h"
#include "support.h"

namespace ballcover::test {
namespace {

// The least float that holds the distance.
float tight_reach(const Framed& a, const Framed& b) {
  const long double distance = precise_length(precise_difference(a, b));
  const auto reach = static_cast<float>(distance);
  return reach < distance ? std::nextafter(reach, HUGE_VALF) : reach;
}

// Values in [-size, size), the same with every standard library.
Framed framed_noise(std::size_t width, double size, std::mt19937_64& random) {
  Framed values(width);
  for (float& value : values)
    value = static_cast<float>((static_cast<double>(random() >> 11) * 0x1p-52 - 1) * size);
  return values;
}

// A block of one point, so that the list's bounds are the point's own.
Blocks coded_point(const Framed& point, const Framed& centre, const Margins& margins) {
  Blocks blocks;
  blocks.width = point.size();
  Buffer<float> block(kBlock * point.size());
  pack_blocks(
      1, point.size(), [&](std::size_t) { return point.data(); }, block.data());
  *blocks.code_bounds.ensure(1) = code_blocks(block.data(), 1, point.size(), centre.data(), margins,
                                              blocks.codes.ensure(coded_block_bytes(point.size())));
  return blocks;
}

// One point's head code, read back.
struct ReadHeadCode {
  ReadHeadCode(const Blocks& blocks, std::size_t block, std::size_t lane) {
    const std::byte* code = blocks.coded_block(block) + lane * kQuad;
    const auto float_at = [&](std::size_t word) {
      float value = 0;
      std::memcpy(&value, code + word * kQuad, sizeof value);
      return value;
    };
    for (std::size_t stage = 0; stage < stages_of(blocks.width); ++stage) {
      steps.push_back(float_at(steps_of_stage(blocks.width, stage)));
      half_squares.push_back(float_at(steps_of_stage(blocks.width, stage) + kBlock));
    }
    for (std::size_t i = 0; i < blocks.width; ++i) {
      const std::size_t word = start_of_stage(i / kStage) + i % kStage / kQuad * kBlock;
      numbers.push_back(std::to_integer<int>(code[word * kQuad + i % kQuad]) - kCodeBias);
      values.push_back(static_cast<long double>(steps[i / kStage]) * numbers.back());
    }
  }

  Framed steps;
  Framed half_squares;
  std::vector<int> numbers;
  Precise values;
};

void expect_sound_head_code(const Framed& point, const Framed& centre) {
  const std::size_t width = point.size();
  const Blocks blocks = coded_point(point, centre, Margins(width, width));
  const ReadHeadCode code(blocks, 0, 0);
  const long double error =
      precise_length(precise_difference(precise_difference(point, centre), code.values));
  const long double first_step = code.steps[0];
  const long double roundings = static_cast<long double>(stages_of(width) + 3) * kRoundoff;
  ASSERT_GE(first_step * blocks.code_bounds[0].error, error * (1 + roundings));
  ASSERT_GE(first_step * blocks.code_bounds[0].length,
            precise_length(code.values) * (1 + roundings));
  for (std::size_t stage = 0; stage < stages_of(width); ++stage) {
    long double square = 0;
    std::array<int, 2> lanes{};
    for (std::size_t i = stage * kStage; i < std::min(width, (stage + 1) * kStage); ++i) {
      ASSERT_LE(std::abs(code.numbers[i]), 127);
      square += code.values[i] * code.values[i];
      lanes[i % kQuad / 2] += code.numbers[i] * code.numbers[i];
    }
    ASSERT_LE(std::max(lanes[0], lanes[1]), 255 * 255);
    ASSERT_LE(code.steps[stage], code.steps[0]);
    ASSERT_GE(code.steps[stage] * code.steps[stage], std::numeric_limits<float>::min());
    ASSERT_LE(2 * code.half_squares[stage],
              square * (1 - roundings) - (stage == 0 ? error * error * (1 + roundings) : 0));
  }
}

// Scans a list of one point at exactly a given reach, with none of a search's own margins.
class CodeTrial {
 public:
  explicit CodeTrial(std::size_t width)
      : sketcher_(euclidean_space(width), Frame{.centre = std::vector<double>(width)}) {}

  // How many of the queries its head code passes for. A seeding scan has its own copy of the test.
  std::size_t head_passes(const Framed& point, const std::vector<Framed>& queries,
                          const Framed& centre, float reach, bool seeds = false) {
    return scan(coded_point(point, centre, sketcher_.margins()), centre, queries, reach, seeds,
                {{framed_row(point)}, &sketcher_, 0, true});
  }

  bool head_keeps(const Framed& point, const Framed& query) {
    return head_passes(point, {query}, Framed(point.size()), tight_reach(point, query)) == 1;
  }

  // The head code here is that of the query's first value, so it passes.
  bool row_passes(const Framed& point, const Framed& query, float reach) {
    Buffer<std::byte> code(row_code_bytes(point.size()));
    code_rows(point.data(), 1, point.size(), sketcher_.margins(), code.data());
    const Framed head{query[0]};
    return scan(coded_point(head, head, sketcher_.margins()), head, {query}, reach, false,
                {{framed_row(point)}, &sketcher_, 0, true, code.data()}) == 1;
  }

 private:
  std::size_t scan(const Blocks& blocks, Framed centre, std::vector<Framed> queries, float reach,
                   bool seeds, const PartView& view) {
    const std::size_t width = sketcher_.width();
    const Request request{Goal::kNearest, 1'000, kInfinity, nullptr};  // Too large a k to narrow.
    collector_.begin({&view, 1}, request, job_, queries.size());
    std::vector<std::uint32_t> slots;
    for (Framed& query : queries) {
      query.resize(width + kOverread);
      const Rows row(PointsView(std::span<const float>(query).first(width), width));
      Shortlist& shortlist = collector_.open(slots.size(), {0, point_at(row, 0), query.data(), 0});
      shortlist.scan_reach = reach;
      shortlist.nearest().points_due = seeds ? 1 : 0;
      slots.push_back(static_cast<std::uint32_t>(slots.size()));
    }
    centre.resize(centre.size() + kOverread);
    scan_list(collector_, slots, blocks, {0, 1, 0, 0}, centre.data(), scratch_);
    std::size_t passed = 0;
    for (const std::uint32_t slot : slots) passed += collector_.shortlist(slot).candidates.size;
    return passed;
  }

  Execution execution_{.threads = 1};
  Job job_{execution_, "search"};
  Sketcher sketcher_;
  Collector collector_;
  TileScratch scratch_;
};

// From subnormal, past where squares underflow and past the smallest step, up to the clamp.
constexpr std::array kCodedSizes{0x1p-140, 0x1p-80, 0x1p-66, 0x1p-50, 0x1p-44, 1.0, 0x1p46};

// A stage whose 16-bit lanes are just under `length` long, with every value just past a half. With
// a step of about 1, rounding makes them longer by nearly the most that it can.
Framed lanes_that_round_up(float length) {
  Framed values(kStage, std::floor(length / 8 - 0.55F) + 0.55F);
  float square = 64 * values[0] * values[0];
  for (std::size_t i = 0; (square += 2 * values.back() + 1) < length * length; ++i) {
    const std::size_t place = i / 2 * kQuad + i % 2;
    values[place] = values[place + 2] = values.back() + 1;
  }
  for (float& value : values) value /= length;
  return values;
}

// All lies on the diagonal, so rounding errors line up with the distances. Each query's radius ends
// on a run of nearly equal points.
TEST(CodeMargins, PointsThatRoundingMovesAwayAreKept) {
  constexpr std::size_t kRun = 32;
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    const std::size_t width = 16 + seed % 3;
    const Points places = uniform(8, 1, Type::kFloat64, seed);
    const Points starts = uniform(100, 1, Type::kFloat64, seed + 100);
    const Points points(8 * kRun, width, Type::kFloat32, [&](std::size_t row, std::size_t) {
      return places.at(row / kRun, 0) + 1e-6 * static_cast<double>(row % kRun);
    });
    const Points queries(starts.size(), width, Type::kFloat32,
                         [&](std::size_t row, std::size_t) { return starts.at(row, 0); });
    const PlainScan scan(points, queries);
    for (const Shape& shape : coded_shapes(width, 2))
      expect_exact(points, shape, queries, scan, (1 + seed) * kRun + 1);
  }
}

TEST(CodeMargins, HeadCodesStateBoundsThatHoldAtEverySize) {
  std::mt19937_64 random(1);
  for (const std::size_t width : {1U, 2U, 7U, 128U, 130U, 300U}) {
    for (const double size : kCodedSizes) {
      SCOPED_TRACE(testing::Message() << "width " << width << ", size " << size);
      for (int trial = 0; trial < (width < kStage ? 40 : 2); ++trial) {
        ASSERT_NO_FATAL_FAILURE(expect_sound_head_code(framed_noise(width, size, random),
                                                       framed_noise(width, size / 9, random)));
      }
    }
  }
}

TEST(CodeMargins, AFirstStageOfZerosStillHasTheLargestStep) {
  std::mt19937_64 random(2);
  Framed point = framed_noise(300, 0x1p46, random);
  std::fill_n(point.begin(), kStage, 0.0F);
  expect_sound_head_code(point, Framed(point.size()));
  EXPECT_TRUE(CodeTrial(point.size()).head_keeps(point, point));
}

TEST(CodeMargins, AListsBoundsCoverEveryBlockUnderIt) {
  const Execution execution{.threads = 1};
  Job job(execution, "build");
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    const Points points = uniform(2'200, 12, Type::kFloat32, seed);
    Shape shape = coded_shapes(12, 1).front();
    shape.head_codes = seed % 2 == 0;
    Cover cover = build_cover(points.view(), {.space = euclidean_space(12), .shape = shape}, job);
    if (!shape.head_codes) code_heads(cover, job);
    const List& list = cover.lists[0];
    for (std::size_t i = 0; i < list.size; ++i) {
      const ReadHeadCode code(cover.blocks, list.first_block + i / kBlock, i % kBlock);
      ASSERT_LE(precise_length(code.values) / code.steps[0],
                cover.blocks.code_bounds[list.root].length);
    }
  }
}

// In these four, one side's code is exact, and the other's rounds each way in turn.
TEST(CodeMargins, NearFormAllowsForThePointsError) {
  CodeTrial trial(16);
  for (int i = 1; i < 40; ++i) {
    const Framed point = first_and_rest(16, 127, 0.13F * static_cast<float>(i));
    EXPECT_TRUE(trial.head_keeps(point, first_and_rest(16, 127, 0))) << i;
  }
}

TEST(CodeMargins, NearFormAllowsForTheQuerysError) {
  CodeTrial trial(16);
  for (int i = 1; i < 40; ++i) {
    const Framed query = first_and_rest(16, 127, 0.13F * static_cast<float>(i));
    EXPECT_TRUE(trial.head_keeps(first_and_rest(16, 127, 0), query)) << i;
  }
}

TEST(CodeMargins, FarFormAllowsForThePointsError) {
  CodeTrial trial(2);
  for (int i = 1; i < 40; ++i)
    EXPECT_TRUE(trial.head_keeps({127, 0.13F * static_cast<float>(i)}, {0, 500})) << i;
}

TEST(CodeMargins, FarFormAllowsForTheQuerysError) {
  CodeTrial trial(2);
  for (int i = 1; i < 40; ++i)
    EXPECT_TRUE(trial.head_keeps({0, 1}, {127, 0.13F * static_cast<float>(i)})) << i;
}

// One value is coded with next to no error, so only the test's own roundings are left.
TEST(CodeMargins, APointIsKeptAtNoDistanceWhereTheTestsTermsCancel) {
  std::mt19937_64 random(3);
  CodeTrial trial(1);
  for (const float value : framed_noise(200, 1, random))
    ASSERT_TRUE(trial.head_keeps({value}, {value})) << value;
}

TEST(CodeMargins, AFarQueryWhoseSquareRoundsUpKeepsAPointAtItsReach) {
  constexpr std::size_t kWidth = 512;
  const Framed query = first_and_rest(kWidth, 1, std::sqrt(1.01F * kRoundoff));
  EXPECT_TRUE(CodeTrial(kWidth).head_keeps(Framed(kWidth), query));
}

TEST(CodeMargins, HeadCodesKeepAPointAtExactlyTheReachAtEverySize) {
  std::mt19937_64 random(4);
  for (const std::size_t width : {1U, 2U, 3U, 13U, 128U, 261U}) {
    CodeTrial trial(width);
    for (const double size : kCodedSizes) {
      for (const double gap : {0.0, size * 1e-6, size / 100, size / 2, size * 2, 1.0, 0x1p46}) {
        SCOPED_TRACE(testing::Message() << "width " << width << ", size " << size << ", " << gap);
        for (int i = 0; i < (width < kStage ? 12 : 2); ++i) {
          const Framed point = framed_noise(width, size, random);
          const Framed centre = framed_noise(width, size / 3, random);
          Framed query = framed_noise(width, gap, random);
          for (std::size_t j = 0; j < width; ++j) query[j] += point[j];
          const bool seeds = i % 2 == 1;
          ASSERT_EQ(trial.head_passes(point, {query}, centre, tight_reach(point, query), seeds),
                    1U);
          ASSERT_EQ(trial.head_passes(point, {query}, centre, HUGE_VALF, seeds), 1U);
        }
      }
    }
  }
}

TEST(CodeMargins, AQueryOrAPointAtTheCentreIsKept) {
  CodeTrial trial(5);
  for (const float size : {0.0F, 0x1p-149F, 0x1p-125F, 1.0F}) {
    EXPECT_TRUE(trial.head_keeps(Framed(5, size), Framed(5))) << size;
    EXPECT_TRUE(trial.head_keeps(Framed(5), Framed(5, size))) << size;
    EXPECT_EQ(trial.head_passes(Framed(5), {Framed(5, size)}, Framed(5), HUGE_VALF), 1U) << size;
  }
}

TEST(CodeMargins, TheLargestPairOfProductsDoesNotSaturate) {
  for (const Framed& point : {Framed{1, 1, 0, 0}, Framed{0, 0, 1, 1}, Framed{-1, -1, 1, 1}})
    EXPECT_TRUE(CodeTrial(4).head_keeps(point, point));
}

// The second length of each side is what its step would aim at with no room for rounding.
TEST(CodeMargins, LanesThatRoundUpEverywhereFitSixteenBits) {
  CodeTrial trial(kStage);
  for (const float point_length : {250.5F, 255.0F}) {
    const Framed point = lanes_that_round_up(point_length);
    expect_sound_head_code(point, Framed(kStage));
    for (const float query_length : {123.5F, 128.0F})
      EXPECT_TRUE(trial.head_keeps(point, lanes_that_round_up(query_length))) << point_length;
  }
}

// A product that is too large would only pass too much, so this also asks for a point to be
// dropped.
TEST(CodeMargins, ProductsAreExactForEverySignOfEachLane) {
  CodeTrial trial(4);
  for (const float low : {-1.0F, 0.0F, 1.0F}) {
    for (const float high : {-1.0F, 1.0F}) {
      const Framed point{low, 0, high, 0};
      const Framed query{1.01F * low, 0, 1.01F * high, 0};
      EXPECT_TRUE(trial.head_keeps(point, query));
      EXPECT_EQ(trial.head_passes(point, {query}, Framed(4), 0.9F * tight_reach(point, query)), 0U);
    }
  }
}

TEST(CodeMargins, OneQuerysTrailingZerosDoNotShortenAnothersProduct) {
  for (const std::size_t width : {24U, 152U}) {
    const Framed point(width, 1);
    const Framed short_query = first_and_rest(width, 1, 0);
    CodeTrial trial(width);
    EXPECT_EQ(trial.head_passes(point, {point, short_query}, Framed(width), 0), 1U);
    EXPECT_EQ(trial.head_passes(point, {short_query, point}, Framed(width), 0), 1U);
  }
}

template <typename Number>
long double row_code_gap(const Framed& row, const Number* numbers, long double step) {
  Precise gap(row.begin(), row.end());
  for (std::size_t i = 0; i < row.size(); ++i) gap[i] -= step * numbers[i];
  return precise_length(gap);
}

void expect_sound_row_codes(const Framed& row) {
  const std::size_t d = row.size();
  const Margins margins(d, d);
  std::vector<std::int8_t> code(row_code_bytes(d));
  code_rows(row.data(), 1, d, margins, reinterpret_cast<std::byte*>(code.data()));
  RowCodeTail tail{};
  std::memcpy(&tail, &code[code.size() - sizeof tail], sizeof tail);
  ASSERT_GE(tail.step * tail.step, std::numeric_limits<float>::min());
  ASSERT_GE(tail.error, row_code_gap(row, code.data(), tail.step));

  Buffer<std::byte> storage(row_query_bytes(d));
  const RowQuery& query = *code_row_query(row.data(), d, margins, storage.data());
  ASSERT_GE(query.error, row_code_gap(row, query.numbers(), query.step));
}

TEST(CodeMargins, RowCodesStateErrorsThatHoldAtEverySize) {
  std::mt19937_64 random(5);
  for (const std::size_t d : {1U, 2U, 16U, 35U}) {
    for (const double size : kCodedSizes) {
      SCOPED_TRACE(testing::Message() << "dimension " << d << ", size " << size);
      for (int trial = 0; trial < 20; ++trial)
        ASSERT_NO_FATAL_FAILURE(expect_sound_row_codes(framed_noise(d, size, random)));
    }
  }
}

// The step is 1. Each lane's sum starts with large errors, and then loses every small one.
TEST(CodeMargins, ARowCodesErrorHoldsWhereItsSumRoundsDownAtEveryStep) {
  Framed row(kWidestCode, std::sqrt(0.99F * 0x1p-26F));
  std::fill_n(row.begin(), 32, 0.36F);
  row.back() = kLargestByte;
  expect_sound_row_codes(row);
}

TEST(CodeMargins, RowCodesAllowForThePointsError) {
  const Framed point = first_and_rest(16, 127, 0.6F);
  const Framed query = first_and_rest(16, 127, 0);
  CodeTrial trial(16);
  EXPECT_TRUE(trial.row_passes(point, query, tight_reach(point, query)));
  EXPECT_FALSE(trial.row_passes(point, query, 0.99F * tight_reach(point, query)));
}

TEST(CodeMargins, RowCodesAllowForTheQuerysError) {
  const Framed point = first_and_rest(16, 32'767, 0);
  const Framed query = first_and_rest(16, 32'767, 0.6F);
  EXPECT_TRUE(CodeTrial(16).row_passes(point, query, tight_reach(point, query)));
}

TEST(CodeMargins, TheLargestRowProductFitsThirtyTwoBits) {
  for (const std::size_t d : {std::size_t{16}, std::size_t{517}, std::size_t{1'024}, kWidestCode})
    EXPECT_TRUE(CodeTrial(d).row_passes(Framed(d, 1), Framed(d, 1), 0)) << d;
}

}  // namespace
}  // namespace ballcover::test
