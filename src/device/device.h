// All that the library asks of OpenCL and of CUDA: allocate, copy and launch.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "ballcover/devices.h"
#include "metric/margins.h"

namespace ballcover {

// A device's own handle to an allocation, which frees it.
using DeviceMemory = std::shared_ptr<void>;

// The arguments of kernel::scan.
struct Launch {
  Norm norm;
  std::size_t tasks;
  std::array<void*, 6> memory;
  unsigned width;
  unsigned capacity;
};

// Calls take effect in order, and any thread may make them. Trouble throws std::runtime_error.
class Device {
 public:
  Device() = default;
  Device(const Device&) = delete;
  Device& operator=(const Device&) = delete;
  virtual ~Device() = default;

  virtual DeviceMemory allocate(std::size_t bytes) = 0;
  virtual void write(const DeviceMemory& to, std::span<const std::byte> from) = 0;
  virtual void read(const DeviceMemory& from, std::span<std::byte> to) = 0;
  virtual void launch(const Launch& launch) = 0;  // It does not wait for the kernel.

  std::size_t memory = 0;
  std::size_t largest_allocation = 0;
  std::atomic<std::size_t> kept_bytes = 0;  // By all the indexes that are on it.
};

// One kind of device.
struct Driver {
  std::vector<DeviceInfo> devices{};  // With no names yet.
  std::string absence{};              // Why there is none.
  std::unique_ptr<Device> (*open)(std::size_t number) = nullptr;
};

Driver opencl_driver();
Driver cuda_driver();

}  // namespace ballcover
