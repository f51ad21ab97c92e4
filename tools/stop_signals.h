// How a server is told to stop.
#pragma once

namespace diplo {

// Holds SIGINT and SIGTERM back for WaitForStopSignal, and ignores SIGPIPE. Call before any thread starts.
void HoldStopSignals();

// Returns at the first signal. A second one ends the process at once.
void WaitForStopSignal();

}  // namespace diplo
