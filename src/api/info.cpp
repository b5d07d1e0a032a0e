#include "ballcover/info.h"

#include "runtime/machine.h"
#include "runtime/simd.h"

namespace ballcover {

Info info() {
  Info result{BALLCOVER_VERSION, simd_name(simd_target()), {}, usable_cpus()};
  for (const SimdTarget target : available_simd_targets()) {
    result.simd_available.push_back(simd_name(target));
  }
  return result;
}

}  // namespace ballcover
