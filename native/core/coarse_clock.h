#pragma once

#include <atomic>
#include <ctime>

namespace fastcache {

// Monotonic milliseconds as of the kernel's last tick, which are much cheaper to read than the exact ones.
// Every thread finds the reading in one place, so taking one needs neither arguments nor a result.
class CoarseClock {
 public:
  // 0 where there is no such clock.
  static inline std::atomic<double> reading{0};

  static void Read() {
#if defined(__linux__)
    timespec time{};
    if (clock_gettime(CLOCK_MONOTONIC_COARSE, &time) != 0) return;
    const double now = static_cast<double>(time.tv_sec) * 1e3 + static_cast<double>(time.tv_nsec) * 1e-6;
    // A thread that was held up must not set it back.
    double last = reading.load(std::memory_order_relaxed);
    while (last < now && !reading.compare_exchange_weak(last, now, std::memory_order_relaxed)) {
    }
#endif
  }
};

}  // namespace fastcache
