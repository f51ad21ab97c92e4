// How a process is told to stop.
#pragma once

#include "common/base/cancellation.h"

namespace diplo {

// The one Cancellation that all of a command's work obeys.
Cancellation& ProcessCancellation();

// For a command that writes: SIGINT and SIGTERM fire ProcessCancellation. If the process is still there some
// seconds later, because it waits for input perhaps, or if a second signal comes, the signal ends it.
void CancelOnStopSignal();

// For a server: holds SIGINT and SIGTERM back for WaitForStopSignal, and ignores SIGPIPE. Call before
// any thread starts.
void HoldStopSignals();

// Returns at the first signal. A second one ends the process at once.
void WaitForStopSignal();

}  // namespace diplo
