// The cost model's fitted constants. It is used to choose a cover's shape, a frame, and a way to
// search under a filter. Only the ratios matter, and each optimum is broad.
//
// `make costs` measures the first two groups again, and prints each beside its value here.
#pragma once

#include <cstddef>

namespace ballcover {

// clang-format off

// Nanoseconds on one thread, on a processor with AVX-512. A "ValuesPerPoint" is a point's overhead,
// as so many more coordinates.
inline constexpr double kWalkPerValue        = 0.4;    // A walk down a deep cover.
inline constexpr double kWalkValuesPerPoint  = 4;
inline constexpr double kHomePerValue        = 0.2;    // The same on blocks that are in the cache.
inline constexpr double kTilePerValue        = 0.03;   // A tile of sketches.
inline constexpr double kTileValuesPerPoint  = 32;
inline constexpr double kCodePerValue        = 0.008;  // A tile of head codes.
inline constexpr double kStageValuesPerPoint = 32;     // Each of its later stages.
inline constexpr double kBatchPerQuery       = 6000;   // A query's overhead on a flat cover.
inline constexpr double kProjectPerValue     = 0.09;   // A product of a projection in float64.
inline constexpr double kRoughPerValue       = 0.03;   // In float32.
inline constexpr double kRefinePerRow        = 80;     // An estimate from a row in memory.
inline constexpr double kRefinePerByte       = 0.08;
inline constexpr double kSharedPerRow        = 20;     // From one that a batch has in the cache.
inline constexpr double kSharedPerByte       = 0.045;
inline constexpr double kReferencePerRow     = 60;     // A reference distance.
inline constexpr double kReferencePerValue   = 1.2;
inline constexpr double kGatherPerRow        = 30;     // Copying a row into a new cover.
inline constexpr double kGatherPerByte       = 0.15;
inline constexpr double kArrangePerRow       = 120;    // Placing it under a tree of boxes.

// Points, for the average query.
inline constexpr double kLeastScanned        = 150;    // Scanned however tight the reach is.
inline constexpr double kDeepScanned         = 400;    // In a deep cover that was not surveyed.
inline constexpr double kEarlySurvivors      = 45;     // Refined before the reach is tight.

// These depend on the data, and were read from work counters on the benchmark's sets.
inline constexpr double kFlatScannedShare    = 0.1;    // Of a flat cover that was not surveyed.
inline constexpr double kSurvivorGrowth      = 2.5;    // Points refined, over those that pass the last reach.
inline constexpr double kCodedSurvivorGrowth = 2;      // A scan of codes starts with the nearest.
inline constexpr double kBlockShareFactor    = 2.4;    // If a share s of the points passes, about
inline constexpr double kBlockSharePower     = 2. / 3; // factor x s^power of the blocks do.
inline constexpr double kDeepThinningPower   = 0.75;   // If 1 point in t is allowed, a search scans
inline constexpr double kFlatThinningPower   = 0.35;   // t^power times as many.
inline constexpr double kRowCodeError        = 0.02;   // Of a point's distance from the middle.
inline constexpr double kHeadCodeSlack       = 0.025;  // What head codes add to a reach, of it.
inline constexpr double kProjectionSlack     = 4e-6;   // What a projection adds, of a query's length.

// Nanoseconds for each of a cover's points, read from profiles of calls with groups.
inline constexpr double kSelectPerPoint      = 0.3;    // Selecting a few of them.
inline constexpr double kGroupPerPoint       = 15;     // Looking up its group, and summing up nodes.

// What closing gaps costs a query, from the sweep of generated tables. The unit of the last two is
// the time that one value of a candidate's row takes.
inline constexpr double kCandidatesForClosing  = 40;   // More boxes, and estimates near a gap.
inline constexpr double kValuesPerCandidate    = 100;
inline constexpr double kValuesPerClosedColumn = 400;

// clang-format on

inline double real(std::size_t count) { return static_cast<double>(count); }

inline double refine_cost(std::size_t bytes) {
  return kRefinePerRow + kRefinePerByte * real(bytes);
}

}  // namespace ballcover
