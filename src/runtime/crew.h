#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace ballcover {

// Helper threads that join the calling thread in one task after another. A helper that is slow to
// wake misses a task, and holds nobody up.
class Crew {
 public:
  using Task = std::function<void(std::size_t worker)>;

  Crew() = default;
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;
  ~Crew();

  // Lets up to `helpers` threads run `task`, as workers from 1 up. It must not throw, and must live
  // until close() has returned true.
  void open(const Task& task, std::size_t helpers);

  // Lets no more helpers in, and waits for those inside. Returns false if they are still there
  // after `patience`.
  bool close(std::chrono::milliseconds patience);

 private:
  void serve();

  std::mutex mutex_;
  std::condition_variable called_;
  std::condition_variable emptied_;
  const Task* task_ = nullptr;
  std::size_t next_worker_ = 0;

  // Written under the mutex. They are atomic so that a thread can spin on them before it sleeps.
  std::atomic<std::size_t> places_ = 0;
  std::atomic<std::size_t> inside_ = 0;
  std::atomic<bool> dismissed_ = false;

  std::vector<std::thread> threads_;
};

}  // namespace ballcover
