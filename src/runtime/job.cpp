#include "runtime/job.h"

#include <algorithm>
#include <exception>
#include <mutex>
#include <utility>

#include "runtime/buffer.h"
#include "runtime/machine.h"

namespace ballcover {
namespace {

constexpr std::size_t kMostThreads = 1024;

}  // namespace

Job::Job(const Execution& execution, std::string_view stage)
    : execution_(execution), stage_(stage), threads_(execution.threads) {
  if (execution.progress) next_report_ = Clock::now() + kReportInterval;
}

Job::Job(Job& outer, OnThisThread /*tag*/)
    : shift_(*this, current_worker()),
      outer_(&outer),
      execution_(outer.execution_),
      threads_(1),
      is_trial_(outer.is_trial_) {}

const Job::Shift*& Job::current_shift() {
  thread_local const Shift* shift = nullptr;
  return shift;
}

Job::Shift::Shift(Job& own, std::size_t number)
    : job(own), worker(number), outer(std::exchange(current_shift(), this)) {}

Job::Shift::~Shift() { current_shift() = outer; }

Job* Job::current() { return current_shift() != nullptr ? &current_shift()->job : nullptr; }

std::size_t Job::current_worker() { return current_shift()->worker; }

std::size_t Job::threads() {
  if (threads_ == 0) threads_ = usable_cpus();
  return std::min(threads_, kMostThreads);
}

void Job::parallel_for(std::size_t count, std::size_t grain,
                       const std::function<void(Chunk)>& body) {
  std::atomic<std::size_t> next = 0;
  std::mutex mutex;
  std::exception_ptr failure;

  const auto guarded = [&](const auto& action) {
    try {
      action();
    } catch (...) {
      const std::lock_guard lock(mutex);
      if (!failure) failure = std::current_exception();
      stopped_ = true;
    }
  };
  const auto work = [&](std::size_t worker) {
    guarded([&] {
      for (std::size_t begin = 0; (begin = next.fetch_add(grain)) < count;) {
        checkpoint();
        body({begin, std::min(count, begin + grain), worker});
      }
    });
  };

  if (count <= grain || threads() == 1) {
    work(0);
  } else {
    if (!crew_) crew_ = std::make_unique<Crew>();
    const Crew::Task task = [&](std::size_t worker) {
      const Shift shift(*this, worker);
      work(worker);
    };
    crew_->open(task, std::min(threads(), divide_up(count, grain)) - 1);
    work(0);
    // Only this thread may call the callback, so it keeps reporting while it waits.
    while (!crew_->close(kReportInterval)) guarded([&] { checkpoint(); });
  }
  if (failure) std::rethrow_exception(failure);
}

void Job::checkpoint() {
  if (outer_ != nullptr) return outer_->checkpoint();
  if (stopped_.load(std::memory_order_relaxed)) throw Cancelled();
  if (execution_.progress && std::this_thread::get_id() == caller_ &&
      Clock::now() >= next_report_) {
    constexpr double kNearlyDone = 0.999;  // 1 is reported once, by finish().
    report(std::min(done_.load(std::memory_order_relaxed), kNearlyDone));
    next_report_ = Clock::now() + kReportInterval;
  }
}

void Job::finish() {
  if (execution_.progress) report(1);
}

void Job::report(double fraction) {
  const ArithmeticScope callers(callers_arithmetic());
  if (!execution_.progress({stage_, fraction})) throw Cancelled();
}

}  // namespace ballcover
