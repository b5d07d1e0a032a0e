// The fitted constants that the choice of a shape shares with the choice of a way to search.
#pragma once

#include <cstddef>

namespace ballcover {

// Nanoseconds on one thread, fitted to the benchmark's sets on AVX-512. Only their ratios matter,
// and the optimum is broad.
inline constexpr double kWalkPerValue = 0.4;
inline constexpr double kWalkValuesPerPoint = 4;  // Overhead, as so many more coordinates.
inline constexpr double kTilePerValue = 0.03;
inline constexpr double kTileValuesPerPoint = 32;
inline constexpr double kCodePerValue = 0.008;
inline constexpr double kStageValuesPerPoint = 32;
inline constexpr double kHomePerValue =
    0.2;  // Representatives and the home list: no tile, but cached.
inline constexpr double kBatchPerQuery = 6000;
inline constexpr double kProjectPerValue = 0.09;
inline constexpr double kRoughPerValue = 0.03;
inline constexpr double kRefinePerRow = 80;
inline constexpr double kRefinePerByte = 0.08;
inline constexpr double kSharedPerRow =
    20;  // Queries of one batch share the rows that pass on head codes.
inline constexpr double kSharedPerByte = 0.045;
inline constexpr double kReferencePerRow = 60;
inline constexpr double kReferencePerValue = 1.2;

// The survey counts survivors at the final reach. More pass on the way there.
inline constexpr double kEarlySurvivors = 45;
inline constexpr double kSurvivorGrowth = 2.5;

// Points scanned however tight the reach is.
inline constexpr double kLeastScanned = 150;

inline double real(std::size_t count) { return static_cast<double>(count); }

inline double refine_cost(std::size_t bytes) {
  return kRefinePerRow + kRefinePerByte * real(bytes);
}

}  // namespace ballcover
