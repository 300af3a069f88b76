#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <limits>

namespace fastcache {

// Unlike std::thread::id, never reused: a new thread cannot inherit what a dead one held.
using ThreadId = std::uint64_t;
constexpr ThreadId kNoThread = 0;

inline ThreadId CurrentThread() {
  static std::atomic<ThreadId> last{kNoThread};
  thread_local const ThreadId id = ++last;
  return id;
}

// Floating point, so that any span that JavaScript can name, infinity included, adds without overflow.
using Millis = std::chrono::duration<double, std::milli>;

constexpr Millis kForever{std::numeric_limits<double>::infinity()};

// The process's monotonic clock.
inline Millis Now() { return std::chrono::steady_clock::now().time_since_epoch(); }

// A thread that is blocked in native code cannot be terminated, so no call blocks for longer than this.
constexpr std::chrono::milliseconds kWaitSlice{10};

}  // namespace fastcache
