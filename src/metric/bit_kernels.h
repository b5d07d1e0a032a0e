#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace ballcover {

// A 32-bit word of a query, and which of its words that is.
struct QueryWord {
  std::uint32_t number;
  std::uint32_t bits;
};

// The kernel takes a query's words this many at a time.
inline constexpr std::size_t kWordsAtOnce = 8;

// 32 rows of bits, word-major: their first words, then `stride` further on their second, and so on.
struct BitColumns {
  const std::uint32_t* words;
  std::size_t stride;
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
