#include "metric/edit_distance.h"

#include <algorithm>

#include "runtime/job.h"

namespace ballcover {
namespace {

constexpr std::size_t kRows = 64;
constexpr std::size_t kWordsBetweenCheckpoints = std::size_t{1} << 20;

std::size_t difference(std::size_t a, std::size_t b) { return a > b ? a - b : b - a; }

}  // namespace

EditDistance::Positions::Positions(std::u32string_view part) {
  for (std::size_t row = 0; row < part.size(); ++row) {
    const std::uint64_t bit = std::uint64_t{1} << row;
    if (part[row] < kDirect) {
      direct_[part[row]] |= bit;
    } else {
      hashed_.resize(kSlots);
      Slot& slot = hashed_[slot_of(part[row])];
      slot = {part[row], slot.rows | bit};
    }
  }
}

std::size_t EditDistance::Positions::slot_of(char32_t code) const {
  std::size_t slot = code % kSlots;
  while (hashed_[slot].code != code && hashed_[slot].rows != 0) slot = (slot + 1) % kSlots;
  return slot;
}

inline std::uint64_t EditDistance::Steps::advance(std::uint64_t matches, std::uint64_t& rise,
                                                  std::uint64_t& fall) {
  matches |= fall;
  const std::uint64_t level = (((matches & up) + up) ^ up) | matches | down;
  const std::uint64_t rises = down | ~(level | up);
  const std::uint64_t falls = up & level;
  const std::uint64_t rises_above = rises << 1 | rise;
  up = (falls << 1 | fall) | ~(level | rises_above);
  down = rises_above & level;
  rise = rises >> (kRows - 1);
  fall = falls >> (kRows - 1);
  return level;
}

EditDistance::EditDistance(std::u32string_view pattern)
    : length_(pattern.size()), first_(pattern.substr(0, kRows)) {
  for (std::size_t row = kRows; row < length_; row += kRows)
    rest_.emplace_back(pattern.substr(row, kRows));
}

// The distance is followed along the diagonal that ends in the table's last cell. It never falls
// there, so the search stops as soon as it passes the threshold.
std::size_t EditDistance::to(std::u32string_view text, std::size_t threshold) {
  std::size_t distance = difference(length_, text.size());
  if (distance > threshold || length_ == 0) return distance;
  if (length_ > kRows) return in_many_words(text, threshold);

  Steps steps;
  const auto level_after = [&](char32_t code) {
    std::uint64_t rise = 1;
    std::uint64_t fall = 0;
    return steps.advance(first_.of(code), rise, fall);
  };
  std::size_t column = 0;
  for (; column + length_ < text.size(); ++column) level_after(text[column]);
  for (; column < text.size() && distance <= threshold; ++column) {
    distance += ~level_after(text[column]) >> (column + length_ - text.size()) & 1;
  }
  return distance;
}

// Only the words within `threshold` rows of that diagonal move. Outside them the table is taken to
// rise by 1 at every step, which is never too little, and no path within the threshold goes there.
std::size_t EditDistance::in_many_words(std::u32string_view text, std::size_t threshold) {
  threshold = std::min(threshold, std::max(length_, text.size()));
  std::size_t distance = difference(length_, text.size());
  steps_.assign(rest_.size() + 1, {});
  Job* job = Job::current();
  for (std::size_t column = 0; column < text.size() && distance <= threshold; ++column) {
    const bool on_diagonal = column + length_ >= text.size();
    const std::size_t row = on_diagonal ? column + length_ - text.size() : 0;
    const std::size_t last = std::min((row + threshold) / kRows, rest_.size());
    const std::size_t first = (row - std::min(row, threshold)) / kRows;
    if ((words_ += last - first + 1) > kWordsBetweenCheckpoints && job != nullptr) {
      words_ = 0;
      job->checkpoint();
    }
    std::uint64_t rise = 1;
    std::uint64_t fall = 0;
    for (std::size_t word = first; word <= last; ++word) {
      const Positions& positions = word == 0 ? first_ : rest_[word - 1];
      const std::uint64_t level = steps_[word].advance(positions.of(text[column]), rise, fall);
      if (on_diagonal && word == row / kRows) distance += ~level >> row % kRows & 1;
    }
  }
  return distance;
}

}  // namespace ballcover
