#include "device/cuda_kernel.h"
#include "device/scan_kernel.h"

namespace ballcover {

const void* cuda_kernel(int norm) {
  return reinterpret_cast<const void*>(norm == 0   ? kernel::scan<0>
                                       : norm == 1 ? kernel::scan<1>
                                                   : kernel::scan<2>);
}

}  // namespace ballcover
