#pragma once

#include <cstddef>
#include <filesystem>

namespace ballcover {

// `cpus`, capped by the tightest CPU quota of this process's control groups (version 1 or 2) and
// their ancestors. `root` is the folder that holds proc/ and sys/.
std::size_t cap_by_quota(std::size_t cpus, const std::filesystem::path& root);

// The CPUs that this process can keep busy: its affinity mask, capped by its quota.
std::size_t usable_cpus();

}  // namespace ballcover
