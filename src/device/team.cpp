#include "device/team.h"

#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <limits>
#include <map>
#include <mutex>
#include <optional>

#include "metric/spaces.h"
#include "runtime/refuse.h"

namespace ballcover {
namespace {

constexpr std::size_t kSmallestBudget = std::size_t{1} << 19;

std::atomic<pid_t> drivers_process = 0;

// It is never destroyed, because a driver may have shut down before this library does.
struct Registry {
  std::mutex mutex;
  std::map<std::string, Driver, std::less<>> drivers;
  std::map<std::string, std::unique_ptr<Device>> opened;

  const Driver& driver(std::string_view kind) {
    drivers_process = getpid();
    if (const auto known = drivers.find(kind); known != drivers.end()) return known->second;
    Driver found = kind == "cuda" ? cuda_driver() : opencl_driver();
    for (std::size_t i = 0; i < found.devices.size(); ++i)
      found.devices[i].name = std::string(kind) + ":" + std::to_string(i);
    return drivers.emplace(kind, std::move(found)).first->second;
  }
};

Registry& registry() {
  check_not_forked();
  static auto* const only = new Registry;
  return *only;
}

std::optional<std::size_t> whole_number(std::string_view text) {
  std::size_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(value)
                                                                  : std::nullopt;
}

Device* open_device(std::string_view name, std::string_view all_names) {
  const std::string_view kind = name.substr(0, name.find(':'));
  const std::optional<std::size_t> number =
      kind == name ? 0 : whole_number(name.substr(kind.size() + 1));
  if (!number || (kind != "opencl" && kind != "cuda"))
    refuse("device is '", all_names,
           "', but must be cpu, or one or more of opencl, opencl:N, cuda and cuda:N, with commas "
           "between");

  Registry& known = registry();
  const std::lock_guard lock(known.mutex);
  const Driver& driver = known.driver(kind);
  if (driver.devices.empty()) refuse("there is no device '", name, "': ", driver.absence);
  if (*number >= driver.devices.size())
    refuse("there is no device '", name, "': the last is ", driver.devices.back().name);
  std::unique_ptr<Device>& device = known.opened[driver.devices[*number].name];
  if (!device) device = driver.open(*number);
  return device.get();
}

std::size_t cap_from_environment() {
  const char* text = std::getenv("BALLCOVER_DEVICE_MEMORY");
  if (text == nullptr || *text == '\0') return std::numeric_limits<std::size_t>::max();
  const std::optional<std::size_t> bytes = whole_number(text);
  if (!bytes || *bytes < kSmallestBudget)
    refuse("BALLCOVER_DEVICE_MEMORY is '", text, "', but must be a number of bytes, ",
           kSmallestBudget, " or more");
  return *bytes;
}

}  // namespace

bool is_forked() { return drivers_process != 0 && drivers_process != getpid(); }

void check_not_forked() {
  if (is_forked())
    throw std::runtime_error(
        "a device cannot be used after a fork; start the process with spawn or forkserver");
}

SharedTeam open_team(std::string_view names) {
  if (names == "cpu") return nullptr;
  const auto team = std::make_shared<Team>();
  team->budget = team->largest_allocation = cap_from_environment();
  for (std::size_t first = 0; first <= names.size();) {
    const std::string_view name = names.substr(first, names.find(',', first) - first);
    first += name.size() + 1;
    Device* device = open_device(name, names);
    if (std::ranges::count(team->devices, device) > 0)
      refuse("device is '", names, "', which names one device twice");
    team->devices.push_back(device);
    team->budget = std::min(team->budget, device->memory);
    team->largest_allocation = std::min(team->largest_allocation, device->largest_allocation);
  }
  return team;
}

SharedTeam open_team(std::string_view names, const PointsView& points) {
  SharedTeam team = open_team(names);
  if (team && name_of(points.kind()) != "vectors")
    refuse("device is '", names, "', but only the cpu has the metrics for ",
           name_of(points.kind()));
  return team;
}

std::vector<DeviceInfo> devices() {
  Registry& known = registry();
  const std::lock_guard lock(known.mutex);
  std::vector<DeviceInfo> all;
  for (const std::string_view kind : {"cuda", "opencl"}) {
    const std::vector<DeviceInfo>& own = known.driver(kind).devices;
    all.insert(all.end(), own.begin(), own.end());
  }
  return all;
}

}  // namespace ballcover
