#include "search/list_choice.h"

#include <algorithm>
#include <bit>

#include "cover/bounds_kernels.h"
#include "scan/select_kernels.h"
#include "scan/walk_kernels.h"

namespace ballcover {
namespace {

std::size_t selected_rows(const List& list, const BitSet* selected) {
  if (selected == nullptr) return list.size;
  int count = 0;
  for (std::size_t offset = 0; offset < list.size; offset += kBlock)
    count += std::popcount(selected_lanes(list, offset, selected));
  return static_cast<std::size_t>(count);
}

}  // namespace

void choose_nearest_lists(const Cover& cover, const BitSet* selected, const float* squares,
                          std::size_t fewest, std::size_t rows,
                          std::vector<std::uint32_t>& chosen) {
  const std::size_t lists = cover.lists.size();
  for (std::size_t count = std::min(fewest, lists);; count = std::min(2 * count, lists)) {
    chosen.resize(count);
    smallest_values({squares, lists}, chosen);
    std::size_t held = 0;
    for (std::size_t taken = 1; taken <= count; ++taken) {
      held += selected_rows(cover.lists[chosen[taken - 1]], selected);
      if (taken == lists || (taken >= fewest && held >= rows)) return chosen.resize(taken);
    }
  }
}

void measure_spacings(const Cover& cover, std::size_t home, float* spacings) {
  const std::size_t blocks = cover.radii.size() / kBlock;
  squared_distances(cover.representative_blocks.data(), blocks, cover.blocks.form(),
                    cover.representative(home), spacings);
  take_roots(spacings, blocks);
}

void ListChooser::measure(const float* sketch) {
  squared_distances(cover_.representative_blocks.data(), squares_.size() / kBlock,
                    cover_.blocks.form(), sketch, squares_.data());
}

std::span<const std::uint32_t> ListChooser::nearest(const BitSet* selected, std::size_t fewest,
                                                    std::size_t rows) {
  choose_nearest_lists(cover_, selected, squares_.data(), fewest, rows, chosen_);
  return chosen_;
}

std::span<const std::uint32_t> ListChooser::within(float reach) {
  const std::uint32_t home = nearest(nullptr, 1, 0)[0];
  measure_spacings(cover_, home, spacings_.data());
  chosen_.clear();
  for (std::size_t first = 0; first < squares_.size(); first += kBlock) {
    std::uint32_t lanes =
        filled_lanes(cover_.lists.size() - first) &
        lists_needed_by_query(&squares_[first], &spacings_[first], &cover_.radii[first],
                              squares_[home], reach, cover_.sketcher->margins());
    for (; lanes != 0; lanes &= lanes - 1)
      chosen_.push_back(static_cast<std::uint32_t>(first) +
                        static_cast<std::uint32_t>(std::countr_zero(lanes)));
  }
  return chosen_;
}

}  // namespace ballcover
