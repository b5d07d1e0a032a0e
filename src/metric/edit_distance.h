#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

namespace ballcover {

// Levenshtein distances from one string, by Myers' bit-parallel recurrence: a column of the table
// is its steps up and down, 64 rows a word.
class EditDistance {
 public:
  explicit EditDistance(std::u32string_view pattern);

  // The distance if it is at most `threshold`, and otherwise some greater number.
  std::size_t to(std::u32string_view text, std::size_t threshold);

 private:
  // Where each code point stands among 64 of the pattern's.
  class Positions {
   public:
    explicit Positions(std::u32string_view part);
    [[nodiscard]] std::uint64_t of(char32_t code) const {
      if (code < kDirect) return direct_[code];
      return hashed_.empty() ? 0 : hashed_[slot_of(code)].rows;
    }

   private:
    static constexpr std::size_t kDirect = 128;
    static constexpr std::size_t kSlots = 128;
    struct Slot {
      char32_t code = 0;
      std::uint64_t rows = 0;
    };
    [[nodiscard]] std::size_t slot_of(char32_t code) const;

    std::array<std::uint64_t, kDirect> direct_{};
    std::vector<Slot> hashed_;
  };

  struct Steps {
    std::uint64_t up = ~std::uint64_t{0};
    std::uint64_t down = 0;

    // Moves to the next column. `rise` and `fall` carry the horizontal step from the row above the
    // word, and then from its last row. Returns the rows whose diagonal step is 0.
    std::uint64_t advance(std::uint64_t matches, std::uint64_t& rise, std::uint64_t& fall);
  };

  std::size_t in_many_words(std::u32string_view text, std::size_t threshold);

  std::size_t length_;
  Positions first_;
  std::vector<Positions> rest_;
  std::vector<Steps> steps_;
  std::size_t words_ = 0;  // Moved since the job last had a chance to stop.
};

}  // namespace ballcover
