#pragma once

#include <atomic>
#include <chrono>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <thread>
#include <utility>
#include <vector>

#include "runtime/job.h"

namespace ballcover {

// The latest version of a value that is replaced, never changed. Readers take no lock, so no
// writer delays them, and a process that forks beside one inherits no lock that is held.
template <typename T>
class Latest {
 public:
  using Version = std::shared_ptr<const T>;

  explicit Latest(T first) {
    slots_.push_back(std::make_unique<Version>(std::make_shared<const T>(std::move(first))));
    current_ = slots_.back().get();
  }

  [[nodiscard]] Version get() const {
    ++readers_;
    Version version = *current_.load();
    --readers_;
    return version;
  }

  // Replaces the value by `change` of it, unless that throws. Writers take turns.
  template <typename Change>
  void update(Job& job, const Change& change) {
    const Turn turn(*this, job);
    auto slot = std::make_unique<Version>(std::make_shared<const T>(change(**current_.load())));
    slots_.push_back(std::move(slot));
    current_ = slots_.back().get();

    // A reader may still be copying from an older slot. If one lingers, a later update frees it.
    constexpr int kTries = 64;
    for (int tries = 0; tries < kTries; ++tries, std::this_thread::yield()) {
      if (readers_ != 0) continue;
      slots_.erase(slots_.begin(), slots_.end() - 1);
      break;
    }
  }

 private:
  class Turn {
   public:
    Turn(Latest& latest, Job& job) : latest_(latest) {
      if (latest.writer_ == std::this_thread::get_id())
        throw std::invalid_argument("an index cannot be changed from within its own add or remove");
      for (; !latest.writing_.try_lock(); std::this_thread::sleep_for(kWait)) job.checkpoint();
      latest.writer_ = std::this_thread::get_id();
    }
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn() {
      latest_.writer_ = std::thread::id();
      latest_.writing_.unlock();
    }

   private:
    static constexpr std::chrono::microseconds kWait{100};
    Latest& latest_;
  };

  std::atomic<const Version*> current_;
  mutable std::atomic<int> readers_ = 0;
  std::vector<std::unique_ptr<Version>> slots_;
  std::mutex writing_;
  std::atomic<std::thread::id> writer_;
};

}  // namespace ballcover
