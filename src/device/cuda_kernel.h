#pragma once

namespace ballcover {

// kernel::scan for one of its norms, as cudaLaunchKernel takes it.
const void* cuda_kernel(int norm);

}  // namespace ballcover
