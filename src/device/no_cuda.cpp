#include "device/device.h"

namespace ballcover {

Driver cuda_driver() {
  return {.absence = "this build has no CUDA; build with -DBALLCOVER_CUDA=ON, or use opencl"};
}

}  // namespace ballcover
