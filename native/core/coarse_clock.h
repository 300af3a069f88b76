#pragma once

#include <array>
#include <atomic>
#include <ctime>

namespace fastcache {

// Milliseconds as of the kernel's last tick, which are much cheaper to read than the exact ones. Every thread
// finds the readings in one place, so taking them needs neither arguments nor a result.
class CoarseClock {
 public:
  // The monotonic clock, and the wall clock, which goes on while the machine sleeps. Both are 0 where there
  // are no coarse clocks.
  static inline std::array<std::atomic<double>, 2> readings{};

  static void Read() {
#if defined(__linux__)
    Update(readings[0], CLOCK_MONOTONIC_COARSE);
    Update(readings[1], CLOCK_REALTIME_COARSE);
  }

 private:
  static void Update(std::atomic<double>& reading, clockid_t clock) {
    // If another thread writes in between, this one may have been held up, and must read the clock again.
    for (double last = reading.load(std::memory_order_relaxed);;) {
      timespec time{};
      if (clock_gettime(clock, &time) != 0) return;
      const double now = static_cast<double>(time.tv_sec) * 1e3 + static_cast<double>(time.tv_nsec) * 1e-6;
      if (now == last || reading.compare_exchange_weak(last, now, std::memory_order_relaxed)) return;
    }
#endif
  }
};

}  // namespace fastcache
