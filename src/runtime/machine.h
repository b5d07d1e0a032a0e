// What the system lets this process use.
#pragma once

#include <cstddef>
#include <filesystem>
#include <thread>

namespace ballcover {

// `cpus`, capped by the tightest CPU quota of this process's control groups (version 1 or 2) and
// their ancestors. `root` is the folder that holds proc/ and sys/.
std::size_t cap_by_quota(std::size_t cpus, const std::filesystem::path& root);

// The CPUs that this process can keep busy: its affinity mask, capped by its quota.
std::size_t usable_cpus();

// `bytes`, capped likewise by the groups' memory limits.
std::size_t cap_by_memory_limit(std::size_t bytes, const std::filesystem::path& root);

// The machine's memory, capped by this process's limit.
std::size_t usable_memory();

// Moves a thread that was just started off the calling thread's CPU, and leaves it unpinned. On an
// idle virtual machine Linux often queues it behind its creator for some milliseconds, which is as
// long as a small search takes.
void move_to_another_cpu(std::thread& thread);

}  // namespace ballcover
