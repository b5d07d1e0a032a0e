// Search among the points that a caller allows.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "ballcover/results.h"
#include "index/snapshot.h"
#include "scan/answers.h"

namespace ballcover {

// The snapshot's parts, with only these points selected. Both refuse what does not fit its ids.
std::vector<Part> allowing_ids(const Snapshot& snapshot, std::span<const std::int64_t> ids);
std::vector<Part> allowing_mask(const Snapshot& snapshot, std::span<const std::uint8_t> mask);

// The same for ids that need no check.
std::vector<Part> allowing(Parts parts, std::span<const std::uint32_t> ids);

// As search(), by brute force over points that were gathered by id. The sketcher is a
// plain one, the request is for the k nearest, and the queries have no copies.
Work scan_gathered(const Sketcher& sketcher, const Gathered& points, const PointSet& queries,
                   const Request& request, Job& job);

// Takes the cheapest of three exact ways for a call's queries: the covers as they are, skipping
// what is not selected; a new cover of just the selected points; or brute force over those.
class FilteredSearch {
 public:
  FilteredSearch(std::vector<Part> parts, std::size_t queries, const Request& request, Job& job);

  // As search(). The queries must have no copies.
  Work run(const PointSet& queries, const Request& request, Job& job) const;

 private:
  std::vector<Part> parts_;
  std::optional<Gathered> gathered_;  // For brute force.
};

}  // namespace ballcover
