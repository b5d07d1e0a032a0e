#include "runtime/buffer.h"

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>

namespace ballcover {
namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20;

// AddressSanitizer sees overruns only in heap memory.
#if defined(__SANITIZE_ADDRESS__) || defined(BALLCOVER_SANITIZED)
constexpr std::size_t kSmallestMapping = std::numeric_limits<std::size_t>::max();
#else
constexpr std::size_t kSmallestMapping = kHugePage / 2;
#endif

std::size_t whole_pages(std::size_t bytes) {
  return round_up(bytes, static_cast<std::size_t>(sysconf(_SC_PAGESIZE)));
}

}  // namespace

void* allocate_aligned(std::size_t bytes) {
  if (bytes < kSmallestMapping) return ::operator new (bytes, std::align_val_t{kCacheLine});

  // Map a huge page too much, then trim both ends so that the start is aligned to one.
  const std::size_t length = whole_pages(bytes);
  void* mapping =
      mmap(nullptr, length + kHugePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr)
  const auto address = reinterpret_cast<std::uintptr_t>(mapping);
  const std::size_t head = round_up(address, kHugePage) - address;
  char* start = static_cast<char*>(mapping) + head;
  if (head > 0) munmap(mapping, head);
  munmap(start + length, kHugePage - head);
#ifdef MADV_HUGEPAGE
  madvise(start, length, MADV_HUGEPAGE);
#endif
  return start;
}

void prefer_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (bytes < 2 * kHugePage) return;
  const auto address = reinterpret_cast<std::uintptr_t>(memory);
  const std::size_t head = round_up(address, kHugePage) - address;
  madvise(static_cast<char*>(memory) + head, (bytes - head) / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

void free_aligned(void* memory, std::size_t bytes) noexcept {
  if (memory == nullptr) return;
  if (bytes < kSmallestMapping) {
    ::operator delete (memory, std::align_val_t{kCacheLine});
  } else {
    munmap(memory, whole_pages(bytes));
  }
}

}  // namespace ballcover
