// Progress on a terminal, and stopping at a signal.
#pragma once

#include "ballcover/execution.h"

namespace ballcover::cli {

// From now on SIGINT, SIGTERM and SIGHUP only set a flag, so that the run can clean up.
void catch_signals();

// The signal that has arrived, or 0.
int pending_signal();

// A progress callback. It draws only where standard error is a terminal, and cancels at a signal.
bool show_progress(const Progress& progress);

// Wipes the progress line, if there is one.
void clear_progress();

}  // namespace ballcover::cli
