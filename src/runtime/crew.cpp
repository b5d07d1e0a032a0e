#include "runtime/crew.h"

#include <system_error>

#include "runtime/machine.h"

namespace ballcover {
namespace {

// Waking an idle CPU can take a millisecond, and most waits between tasks are far shorter.
template <typename Condition>
void spin_briefly(const Condition& condition) {
  const auto end = std::chrono::steady_clock::now() + std::chrono::microseconds(500);
  while (!condition() && std::chrono::steady_clock::now() < end) std::this_thread::yield();
}

}  // namespace

Crew::~Crew() {
  {
    const std::lock_guard lock(mutex_);
    dismissed_ = true;
  }
  called_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

void Crew::open(const Task& task, std::size_t helpers) {
  try {
    while (threads_.size() < helpers)
      move_to_another_cpu(threads_.emplace_back([this] { serve(); }));
  } catch (const std::system_error&) {
    // The system has no more threads to give: those that started share the work.
  }
  {
    const std::lock_guard lock(mutex_);
    task_ = &task;
    next_worker_ = 1;
    places_ = helpers;
  }
  called_.notify_all();
}

bool Crew::close(std::chrono::milliseconds patience) {
  const auto empty = [this] { return inside_ == 0; };
  std::unique_lock lock(mutex_);
  places_ = 0;
  lock.unlock();
  spin_briefly(empty);
  lock.lock();
  return emptied_.wait_for(lock, patience, empty);
}

void Crew::serve() {
  const auto called = [this] { return places_ > 0 || dismissed_; };
  for (;;) {
    spin_briefly(called);
    std::unique_lock lock(mutex_);
    called_.wait(lock, called);
    if (dismissed_) return;
    --places_;
    ++inside_;
    const Task& task = *task_;
    const std::size_t worker = next_worker_++;
    lock.unlock();
    task(worker);
    lock.lock();
    places_ = 0;  // A task returns only when there is nothing left to take.
    if (--inside_ == 0) emptied_.notify_one();
  }
}

}  // namespace ballcover
