#include "terminal.h"

#include <fmt/format.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdio>

namespace ballcover::cli {
namespace {

constexpr int kBarWidth = 30;

std::atomic<int> received_signal = 0;
bool line_is_drawn = false;

void note_signal(int number) { received_signal = number; }

}  // namespace

void catch_signals() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction action {};
    sigaction(number, nullptr, &action);
    if (action.sa_handler == SIG_IGN) continue;  // As under nohup.
    action.sa_handler = note_signal;
    action.sa_flags = static_cast<int>(SA_RESETHAND);  // A second signal ends the process.
    sigaction(number, &action, nullptr);
  }
}

int pending_signal() { return received_signal; }

bool show_progress(const Progress& progress) {
  if (progress.fraction == 1) {
    clear_progress();
  } else if (isatty(STDERR_FILENO) != 0) {
    const auto filled = static_cast<int>(progress.fraction * kBarWidth);
    fmt::print(stderr, "\r{:7} [{:#<{}}{:<{}}] {:3}%", progress.stage, "", filled, "",
               kBarWidth - filled, static_cast<int>(100 * progress.fraction));
    line_is_drawn = true;
  }
  return pending_signal() == 0;
}

void clear_progress() {
  if (line_is_drawn) std::fputs("\r\033[K", stderr);
  line_is_drawn = false;
}

}  // namespace ballcover::cli
