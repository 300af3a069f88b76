#pragma once

#include <ctime>
#include <limits>

namespace fastcache {

// Monotonic milliseconds as of the kernel's last tick, which are much cheaper to read than the exact ones.
// NaN where there is no such clock.
inline double CoarseNow() {
#if defined(__linux__)
  timespec now{};
  if (clock_gettime(CLOCK_MONOTONIC_COARSE, &now) == 0) {
    return static_cast<double>(now.tv_sec) * 1e3 + static_cast<double>(now.tv_nsec) * 1e-6;
  }
#endif
  return std::numeric_limits<double>::quiet_NaN();
}

}  // namespace fastcache
