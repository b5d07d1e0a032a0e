#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace ballcover {

// A 32-bit word of a query, and where the rows' words of the same number start.
struct QueryWord {
  std::uint32_t offset;
  std::uint32_t bits;
};

// The kernel takes a query's words this many at a time.
inline constexpr std::size_t kWordsAtOnce = 8;

// 32 rows of bits, word-major: each of their words is a run of 32 values.
struct BitColumns {
  const std::uint32_t* words;
  const std::uint32_t* counts;  // The bits set in each row.
};

struct BitQuery {
  std::span<const QueryWord> words;  // Those that are not zero, padded with zeros to kWordsAtOnce.
  std::uint32_t count;               // Of its set bits.
};

// For each of the 32 rows, writes `factor` times the number of bits in which it differs from the
// query. If `relative`, that is divided by the bits set in the two together. Returns a bit for each
// that is at most `cutoff`.
std::uint32_t differing_bits(const BitColumns& rows, const BitQuery& query, bool relative,
                             float factor, float cutoff, float* out);

}  // namespace ballcover
