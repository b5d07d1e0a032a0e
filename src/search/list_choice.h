// Which lists of a flat cover one query takes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "cover/cover.h"

namespace ballcover {

// The lists with the nearest representatives, nearest first: `fewest` of them, or as many more as
// it takes to hold `rows` selected rows. `squares` has the query's distances, as
// squared_distances() gives them.
void choose_nearest_lists(const Cover& cover, const BitSet* selected, const float* squares,
                          std::size_t fewest, std::size_t rows, std::vector<std::uint32_t>& chosen);

// Writes d(r,h) for every representative r, in whole blocks.
void measure_spacings(const Cover& cover, std::size_t home, float* spacings);

// One query's distances to the representatives, and the lists that its bounds leave.
class ListChooser {
 public:
  explicit ListChooser(const Cover& cover)
      : cover_(cover), squares_(cover.radii.size()), spacings_(cover.radii.size()) {}

  void measure(const float* sketch);

  // These two last until the next call.
  std::span<const std::uint32_t> nearest(const BitSet* selected, std::size_t fewest,
                                         std::size_t rows);
  std::span<const std::uint32_t> within(float reach);

 private:
  const Cover& cover_;
  Buffer<float> squares_;
  Buffer<float> spacings_;
  std::vector<std::uint32_t> chosen_;
};

}  // namespace ballcover
