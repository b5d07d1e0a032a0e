#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace ballcover {

// A set of the numbers below an end.
class BitSet {
 public:
  BitSet() = default;
  explicit BitSet(std::size_t end) : words_(end / kWord + 2) {}

  static BitSet full(std::size_t end) {
    BitSet all(end);
    for (std::size_t i = 0; i < end / kWord; ++i) all.words_[i] = ~std::uint32_t{0};
    all.words_[end / kWord] = bit_of(end) - 1;
    return all;
  }

  void insert(std::size_t number) { words_[number / kWord] |= bit_of(number); }
  void erase(std::size_t number) { words_[number / kWord] &= ~bit_of(number); }
  void keep_only(const BitSet& others) {  // Of the same end.
    for (std::size_t i = 0; i < words_.size(); ++i) words_[i] &= others.words_[i];
  }
  [[nodiscard]] bool contains(std::size_t number) const {
    return (words_[number / kWord] & bit_of(number)) != 0;
  }

  // A bit for each of the 32 numbers from `first` on, which is below the end.
  [[nodiscard]] std::uint32_t window(std::size_t first) const {
    const std::uint32_t* word = &words_[first / kWord];
    return static_cast<std::uint32_t>((std::uint64_t{word[1]} << kWord | word[0]) >> first % kWord);
  }

  [[nodiscard]] std::size_t count() const {
    std::size_t count = 0;
    for (const std::uint32_t word : words_) {
      if (word != 0) count += static_cast<std::size_t>(std::popcount(word));
    }
    return count;
  }

  // The lowest member that is no less than `number`. There must be one.
  [[nodiscard]] std::uint32_t first_from(std::size_t number) const {
    while (window(number) == 0) number += kWord;
    return static_cast<std::uint32_t>(number) +
           static_cast<std::uint32_t>(std::countr_zero(window(number)));
  }

  // In rising order.
  template <typename Action>
  void for_each(const Action& action) const {
    for (std::size_t i = 0; i < words_.size(); ++i) {
      for (std::uint32_t word = words_[i]; word != 0; word &= word - 1)
        action(static_cast<std::uint32_t>(i * kWord) +
               static_cast<std::uint32_t>(std::countr_zero(word)));
    }
  }

  [[nodiscard]] std::size_t bytes() const { return words_.size() * sizeof(std::uint32_t); }

 private:
  static constexpr std::size_t kWord = 32;
  static std::uint32_t bit_of(std::size_t number) { return std::uint32_t{1} << number % kWord; }

  std::vector<std::uint32_t> words_;
};

}  // namespace ballcover
