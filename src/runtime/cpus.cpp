#include "runtime/cpus.h"

#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <limits>
#include <string>
#include <thread>

namespace ballcover {
namespace {

namespace fs = std::filesystem;

#ifdef __linux__
using CpuMask = std::array<cpu_set_t, 8>;  // One cpu_set_t holds only 1,024 CPUs.
#endif

// A group with no quota has no such file, or holds "max" (version 2) or -1 (version 1).
std::size_t cap_by_group(std::size_t cpus, const fs::path& group) {
  double quota = 0;
  double period = 0;
  if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
    std::ifstream(group / "cpu.cfs_quota_us") >> quota;
    std::ifstream(group / "cpu.cfs_period_us") >> period;
  }
  if (quota <= 0 || period <= 0) return cpus;
  return std::min(cpus, static_cast<std::size_t>(std::ceil(quota / period)));
}

std::size_t cpus_in_affinity_mask() {
#ifdef __linux__
  CpuMask mask{};
  if (sched_getaffinity(0, sizeof mask, mask.data()) == 0) {
    return static_cast<std::size_t>(CPU_COUNT_S(sizeof mask, mask.data()));
  }
#endif
  return std::max(1U, std::thread::hardware_concurrency());
}

}  // namespace

std::size_t cap_by_quota(std::size_t cpus, const fs::path& root) {
  std::ifstream memberships(root / "proc/self/cgroup");
  for (std::string line; std::getline(memberships, line);) {  // "number:controllers:/group"
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos) {
      continue;
    }
    // Inside a container the mount point is often the group itself, so it is read too.
    fs::path group = root / "sys/fs/cgroup" / (controllers.empty() ? "" : "cpu");
    cpus = cap_by_group(cpus, group);
    for (const fs::path& part : fs::path(line.substr(second + 1)).relative_path()) {
      group /= part;
      cpus = cap_by_group(cpus, group);
    }
  }
  return cpus;
}

void move_to_another_cpu([[maybe_unused]] std::thread& thread) {
#ifdef __linux__
  CpuMask allowed{};
  const int here = sched_getcpu();
  if (here < 0 || sched_getaffinity(0, sizeof allowed, allowed.data()) != 0) return;
  CpuMask elsewhere = allowed;
  CPU_CLR_S(static_cast<std::size_t>(here), sizeof elsewhere, elsewhere.data());
  if (pthread_setaffinity_np(thread.native_handle(), sizeof elsewhere, elsewhere.data()) == 0) {
    pthread_setaffinity_np(thread.native_handle(), sizeof allowed, allowed.data());
  }
#endif
}

std::size_t usable_cpus() {
  static const std::size_t quota = cap_by_quota(std::numeric_limits<std::size_t>::max(), "/");
  return std::min(quota, cpus_in_affinity_mask());
}

}  // namespace ballcover
