#pragma once

#include <cstddef>
#include <map>
#include <mutex>
#include <span>

#include "device/device.h"

namespace ballcover {

// The pieces of one array of blocks that stay on their devices between calls. It serves one team.
class Resident {
 public:
  // The piece on its device, copied there at first use. Null if the device's indexes would then
  // keep more than `room` bytes. `uploads` counts the copies.
  DeviceMemory piece(std::size_t number, std::span<const std::byte> bytes, Device& device,
                     std::size_t room, std::atomic<std::size_t>& uploads);

 private:
  std::mutex mutex_;
  std::map<std::size_t, DeviceMemory> pieces_;
};

// Blocks of sketches, and their copy on the devices.
struct DeviceBlocks {
  std::span<const float> sketches;
  Resident& resident;
};

}  // namespace ballcover
