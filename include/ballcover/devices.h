// GPUs and other OpenCL or CUDA devices. docs/reference/gpu.md says what runs on them.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace ballcover {

struct DeviceInfo {
  std::string name;  ///< What the `device` options take, such as "opencl:0".
  std::string description;
  std::size_t memory = 0;  ///< In bytes.
};

/// The devices of this machine, apart from "cpu". It starts their drivers.
[[nodiscard]] std::vector<DeviceInfo> devices();

}  // namespace ballcover
