#pragma once

#include <atomic>
#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "ballcover/points_view.h"
#include "device/device.h"

namespace ballcover {

// The devices that share an index's searches.
struct Team {
  std::vector<Device*> devices;  // They last as long as the process.

  // The bytes that may be used on each. Half is for what indexes keep there, a quarter for a piece
  // that is passing through, and a quarter for a launch's queries, tasks and hits.
  std::size_t budget = 0;
  std::size_t largest_allocation = 0;

  // Counters, so that the tests can tell that they reached these paths.
  mutable std::atomic<std::size_t> uploads = 0;
  mutable std::atomic<std::size_t> retries = 0;
};

using SharedTeam = std::shared_ptr<const Team>;

// From "cpu", which gives null, or from names such as "opencl" and "cuda:0,cuda:1". It refuses a
// device that is not there.
SharedTeam open_team(std::string_view names);

// The same for these points, which a device takes only if they are vectors.
SharedTeam open_team(std::string_view names, const PointsView& points);

// Drivers hang in the child of a fork. This throws there.
void check_not_forked();
bool is_forked();

}  // namespace ballcover
