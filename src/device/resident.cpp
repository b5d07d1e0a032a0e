#include "device/resident.h"

#include <utility>

#include "device/team.h"

namespace ballcover {
namespace {

// An allocation that counts toward its device's kept bytes.
struct Kept {
  Kept(Device& on, std::size_t size) : device(on), bytes(size) { device.kept_bytes += bytes; }
  Kept(const Kept&) = delete;
  Kept& operator=(const Kept&) = delete;
  ~Kept() {
    device.kept_bytes -= bytes;
    // A forked child must not call the driver, even to free.
    if (is_forked()) new (&memory) DeviceMemory();
  }

  Device& device;
  std::size_t bytes;
  DeviceMemory memory;
};

}  // namespace

DeviceMemory Resident::piece(std::size_t number, std::span<const std::byte> bytes, Device& device,
                             std::size_t room, std::atomic<std::size_t>& uploads) {
  const std::lock_guard lock(mutex_);
  if (const auto known = pieces_.find(number); known != pieces_.end()) return known->second;
  const auto kept = std::make_shared<Kept>(device, bytes.size());
  if (device.kept_bytes > room) return nullptr;
  kept->memory = device.allocate(bytes.size());
  device.write(kept->memory, bytes);
  ++uploads;
  return pieces_[number] = DeviceMemory(kept, kept->memory.get());
}

}  // namespace ballcover
