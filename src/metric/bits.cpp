// Hamming and Jaccard. Write H for the bits that differ, and a and b for those set in each row.
//
// For Hamming a row is embedded as zeros and ones, at a squared length of H. For Jaccard it is
// scaled to length 1, and the squared length is at most 2 H / (a + b), which is 2 J / (2 - J).
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>

#include "metric/bit_kernels.h"
#include "metric/spaces.h"

namespace ballcover {
namespace {

// The table is word-major within panels of rows. Each panel repeats the first 32 rows of the next,
// so any 32 consecutive rows lie in one.
constexpr std::size_t kPanelRows = 512;
constexpr std::uint32_t kStride = kPanelRows + 32;

template <typename Word>
Word word_of(Point row, std::size_t number) {
  Word word = 0;
  const std::byte* bytes = row.as<std::byte>() + number * sizeof word;
  if ((number + 1) * sizeof word <= row.bytes) {
    std::memcpy(&word, bytes, sizeof word);
  } else {
    std::memcpy(&word, bytes, row.bytes % sizeof word);
  }
  return word;
}

struct MemoHead {
  std::uint32_t words;
  std::uint32_t count;
};

class BitSpace final : public Space {
 public:
  BitSpace(std::size_t bits, bool is_jaccard)
      : Space({.dimension = bits,
               .fidelity = Fidelity::kTabled,
               .cost = 0.05,
               .memo_bytes = sizeof(MemoHead) +
                             round_up(divide_up(bits, 32), kWordsAtOnce) * sizeof(QueryWord)}),
        words_(divide_up(bits, 32)),
        is_jaccard_(is_jaccard) {}

  void distances(const Rows& rows, Point query, std::span<const std::uint32_t> positions,
                 double /*threshold*/, double* out) const override {
    for (const std::uint32_t position : positions) {
      const Point point = point_at(rows, position);
      int differing = 0;
      int either = 0;
      for (std::size_t i = 0; 2 * i < words_; ++i) {
        const auto x = word_of<std::uint64_t>(point, i);
        const auto q = word_of<std::uint64_t>(query, i);
        differing += std::popcount(x ^ q);
        if (is_jaccard_) either += std::popcount(x | q);
      }
      *out++ =
          differing / (is_jaccard_ ? std::max(either, 1) : static_cast<double>(traits.dimension));
    }
  }

  void embed(const Rows& rows, Role /*role*/, double* out) const override {
    std::fill_n(out, rows.size() * traits.dimension, 0.0);
    for (std::size_t i = 0; i < rows.size(); ++i, out += traits.dimension) {
      const Point row = point_at(rows, i);
      const double value = is_jaccard_ ? 1 / std::sqrt(std::max(count_of(row), 1U)) : 1;
      for (std::size_t byte = 0; byte < row.bytes; ++byte) {
        for (unsigned bits = row.as<std::uint8_t>()[byte]; bits != 0; bits &= bits - 1) {
          out[8 * byte + 7 - static_cast<std::size_t>(std::countr_zero(bits))] = value;
        }
      }
    }
  }

  // A word of zeros shares no bit with any row, so a sparse query reads little of the table.
  Blur prepare(Point query, void* memo) const override {
    auto* head = static_cast<MemoHead*>(memo);
    auto* words = reinterpret_cast<QueryWord*>(head + 1);
    std::uint32_t size = 0;
    for (std::uint32_t number = 0; number < words_; ++number) {
      if (const auto bits = word_of<std::uint32_t>(query, number); bits != 0)
        words[size++] = {number * kStride, bits};
    }
    while (size % kWordsAtOnce != 0) words[size++] = {0, 0};
    *head = {size, count_of(query)};
    return {0, 0x1p-40};  // A few float64 roundings of a length of at most 2^10.
  }

  [[nodiscard]] double reach_of(double distance, const void* /*memo*/) const override {
    distance = std::clamp(distance, 0.0, 1.0);
    return std::sqrt(is_jaccard_ ? 2 * distance / (2 - distance)
                                 : distance * static_cast<double>(traits.dimension));
  }
  [[nodiscard]] double distance_at(double reach, const void* /*memo*/) const override {
    const double square = reach * reach;
    return is_jaccard_ ? 2 * square / (2 + square) : square / static_cast<double>(traits.dimension);
  }

  [[nodiscard]] std::size_t table_size(std::size_t rows) const override {
    return divide_up(rows, kPanelRows) * (words_ + 1) * kStride;
  }

  // After a panel's words comes the count of each row's set bits.
  [[nodiscard]] Buffer<std::uint32_t> tabulate(const Rows& rows, Job& job) const override {
    const std::size_t panel_size = (words_ + 1) * kStride;
    Buffer<std::uint32_t> table(table_size(rows.size()));
    job.parallel_for(rows.size(), kPanelRows, [&](Chunk chunk) {
      std::uint32_t* panel = table.data() + chunk.begin / kPanelRows * panel_size;
      for (std::size_t i = 0; i < kStride; ++i) {
        const Point row = point_at(rows, std::min(chunk.begin + i, rows.size() - 1));
        for (std::size_t word = 0; word < words_; ++word)
          panel[word * kStride + i] = word_of<std::uint32_t>(row, word);
        panel[words_ * kStride + i] = count_of(row);
      }
    });
    return table;
  }

  std::uint32_t estimate(const std::uint32_t* table, std::size_t first, const void* memo,
                         float scale, float cutoff, float* estimates) const override {
    const std::uint32_t* words =
        table + first / kPanelRows * (words_ + 1) * kStride + first % kPanelRows;
    const auto* head = static_cast<const MemoHead*>(memo);
    return differing_bits(
        {words, words + words_ * kStride},
        {{reinterpret_cast<const QueryWord*>(head + 1), head->words}, head->count}, is_jaccard_,
        scale * scale * (is_jaccard_ ? 2.0F : 1.0F), cutoff, estimates);
  }

 private:
  [[nodiscard]] std::uint32_t count_of(Point row) const {
    int count = 0;
    for (std::size_t i = 0; 2 * i < words_; ++i)
      count += std::popcount(word_of<std::uint64_t>(row, i));
    return static_cast<std::uint32_t>(count);
  }

  std::size_t words_;
  bool is_jaccard_;
};

}  // namespace

SharedSpace fit_hamming(const Fit& fit) {
  return std::make_shared<BitSpace>(fit.points.dimension(), false);
}
SharedSpace fit_jaccard(const Fit& fit) {
  return std::make_shared<BitSpace>(fit.points.dimension(), true);
}

}  // namespace ballcover
