// The OpenCL library is loaded at first use, so ballcover runs where there is none.
#define CL_TARGET_OPENCL_VERSION 120
#include <CL/cl.h>
#include <dlfcn.h>

#include <algorithm>
#include <mutex>
#include <stdexcept>
#include <type_traits>

#include "device/device.h"
#include "device/scan_kernel.h"

namespace ballcover {
namespace {

constexpr const char* kLibrary = "libOpenCL.so.1";
constexpr const char* kKernelText =
#include "scan_kernel.inc"
    ;

void* library() {
  static void* const handle = dlopen(kLibrary, RTLD_NOW | RTLD_LOCAL);
  return handle;
}

template <typename Function>
Function* function_named(const char* name) {
  void* address = dlsym(library(), name);
  if (address == nullptr) throw std::runtime_error(std::string(kLibrary) + " has no " + name);
  return reinterpret_cast<Function*>(address);
}

#define OPENCL(name) function_named<decltype(name)>(#name)

void check(cl_int status, const char* action) {
  if (status == CL_SUCCESS) return;
  const bool is_full = status == CL_MEM_OBJECT_ALLOCATION_FAILURE || status == CL_OUT_OF_RESOURCES;
  throw std::runtime_error(
      std::string("OpenCL could not ") + action + ": error " + std::to_string(status) +
      (is_full ? "; if the device is full, lower BALLCOVER_DEVICE_MEMORY" : ""));
}

// Calls a function that returns an object and writes its status last. The result releases it.
template <typename Create, typename Release, typename... Arguments>
auto created(const char* action, Create* create, Release* release, Arguments... arguments) {
  cl_int status = CL_SUCCESS;
  const auto object = create(arguments..., &status);
  check(status, action);
  return std::shared_ptr<std::remove_pointer_t<decltype(object)>>(object, release);
}

template <typename Value>
Value property(cl_device_id device, cl_device_info name) {
  Value value{};
  check(OPENCL(clGetDeviceInfo)(device, name, sizeof value, &value, nullptr), "describe a device");
  return value;
}

using Text = std::array<char, 4096>;

// GPUs come first, so that "opencl" means one where there is one.
const std::vector<cl_device_id>& all_devices() {
  static const std::vector<cl_device_id> devices = [] {
    constexpr cl_uint kMost = 64;
    std::vector<cl_device_id> found;
    std::array<cl_platform_id, kMost> platforms{};
    cl_uint count = 0;
    if (OPENCL(clGetPlatformIDs)(kMost, platforms.data(), &count) != CL_SUCCESS) return found;
    for (cl_platform_id platform : std::span(platforms).first(std::min(count, kMost))) {
      std::array<cl_device_id, kMost> own{};
      if (OPENCL(clGetDeviceIDs)(platform, CL_DEVICE_TYPE_ALL, kMost, own.data(), &count) ==
          CL_SUCCESS)
        found.insert(found.end(), own.begin(), own.begin() + std::min(count, kMost));
    }
    std::stable_partition(found.begin(), found.end(), [](cl_device_id device) {
      return (property<cl_device_type>(device, CL_DEVICE_TYPE) & CL_DEVICE_TYPE_GPU) != 0;
    });
    return found;
  }();
  return devices;
}

class OpenClDevice final : public Device {
 public:
  explicit OpenClDevice(cl_device_id id)
      : id_(id),
        context_(created("open the device", OPENCL(clCreateContext), OPENCL(clReleaseContext),
                         nullptr, 1U, &id, nullptr, nullptr)),
        queue_(created("make a queue", OPENCL(clCreateCommandQueue), OPENCL(clReleaseCommandQueue),
                       context_.get(), id, 0U)) {
    constexpr cl_device_fp_config kNeeded = CL_FP_ROUND_TO_NEAREST | CL_FP_INF_NAN;
    if ((property<cl_device_fp_config>(id, CL_DEVICE_SINGLE_FP_CONFIG) & kNeeded) != kNeeded)
      throw std::runtime_error(
          "the OpenCL device does not round float32 to nearest, as exact search needs");
    memory = property<cl_ulong>(id, CL_DEVICE_GLOBAL_MEM_SIZE);
    largest_allocation = property<cl_ulong>(id, CL_DEVICE_MAX_MEM_ALLOC_SIZE);
  }

  DeviceMemory allocate(std::size_t bytes) override {
    return created("allocate memory", OPENCL(clCreateBuffer), OPENCL(clReleaseMemObject),
                   context_.get(), cl_mem_flags{CL_MEM_READ_WRITE}, bytes, nullptr);
  }

  void write(const DeviceMemory& to, std::span<const std::byte> from) override {
    check(OPENCL(clEnqueueWriteBuffer)(queue_.get(), static_cast<cl_mem>(to.get()), CL_TRUE, 0,
                                       from.size(), from.data(), 0, nullptr, nullptr),
          "copy to the device");
  }

  void read(const DeviceMemory& from, std::span<std::byte> to) override {
    check(OPENCL(clEnqueueReadBuffer)(queue_.get(), static_cast<cl_mem>(from.get()), CL_TRUE, 0,
                                      to.size(), to.data(), 0, nullptr, nullptr),
          "copy from the device");
  }

  void launch(const Launch& launch) override {
    const std::lock_guard lock(mutex_);  // A kernel holds its arguments.
    auto& kernel = kernels_.at(static_cast<std::size_t>(launch.norm));
    if (!kernel) kernel = compile(launch.norm);
    cl_uint index = 0;
    const auto pass = [&](const auto& value) {
      check(OPENCL(clSetKernelArg)(kernel.get(), index++, sizeof value, &value),
            "pass an argument");
    };
    for (void* handle : launch.memory) pass(handle);
    pass(launch.width);
    pass(launch.capacity);
    const std::size_t group = kernel::kThreads;
    const std::size_t threads = launch.tasks * group;
    check(OPENCL(clEnqueueNDRangeKernel)(queue_.get(), kernel.get(), 1, nullptr, &threads, &group,
                                         0, nullptr, nullptr),
          "launch the kernel");
    check(OPENCL(clFlush)(queue_.get()), "launch the kernel");
  }

 private:
  template <typename Handle>
  using Held = std::shared_ptr<std::remove_pointer_t<Handle>>;

  Held<cl_kernel> compile(Norm norm) {
    const char* text = kKernelText;
    const auto program = created("load the kernel", OPENCL(clCreateProgramWithSource),
                                 OPENCL(clReleaseProgram), context_.get(), 1U, &text, nullptr);
    const std::string options = "-cl-std=CL1.2 -DNORM=" + std::to_string(static_cast<int>(norm));
    if (OPENCL(clBuildProgram)(program.get(), 1, &id_, options.c_str(), nullptr, nullptr) !=
        CL_SUCCESS) {
      Text log{};
      OPENCL(clGetProgramBuildInfo)
      (program.get(), id_, CL_PROGRAM_BUILD_LOG, log.size() - 1, log.data(), nullptr);
      throw std::runtime_error(std::string("OpenCL could not compile the kernel: ") + log.data());
    }
    return created("make the kernel", OPENCL(clCreateKernel), OPENCL(clReleaseKernel),
                   program.get(), "scan");
  }

  cl_device_id id_;
  Held<cl_context> context_;
  Held<cl_command_queue> queue_;
  std::mutex mutex_;
  std::array<Held<cl_kernel>, 3> kernels_;
};

}  // namespace

Driver opencl_driver() {
  if (library() == nullptr) return {.absence = std::string(kLibrary) + " is not installed"};
  Driver driver{.absence = "no installed OpenCL driver offers one",
                .open = [](std::size_t number) -> std::unique_ptr<Device> {
                  return std::make_unique<OpenClDevice>(all_devices()[number]);
                }};
  for (cl_device_id device : all_devices())
    driver.devices.push_back({"", property<Text>(device, CL_DEVICE_NAME).data(),
                              property<cl_ulong>(device, CL_DEVICE_GLOBAL_MEM_SIZE)});
  return driver;
}

}  // namespace ballcover
