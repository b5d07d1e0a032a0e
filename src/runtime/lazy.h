#pragma once

#include <atomic>
#include <memory>

namespace ballcover {

// A value that is made at its first use. It takes no lock, so a process may fork at any time:
// threads that come at once each make one, and all but the first throw theirs away.
template <typename T>
class Lazy {
 public:
  Lazy() = default;
  Lazy(const Lazy&) = delete;
  Lazy& operator=(const Lazy&) = delete;
  ~Lazy() { delete value_.load(); }

  [[nodiscard]] bool is_made() const { return value_.load() != nullptr; }

  template <typename Make>
  const T& get(const Make& make) const {
    const T* known = value_.load();
    if (known != nullptr) return *known;
    auto made = std::make_unique<const T>(make());
    return value_.compare_exchange_strong(known, made.get()) ? *made.release() : *known;
  }

 private:
  mutable std::atomic<const T*> value_ = nullptr;
};

}  // namespace ballcover
