#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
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

// Some threads, in one word. Threads that share a lane cannot be told apart, so it may hold too many.
class ThreadSet {
 public:
  static constexpr std::size_t kLanes = 32;

  static std::size_t LaneOf(ThreadId thread) { return thread % kLanes; }

  void Add(ThreadId thread) { lanes_ |= std::uint32_t{1} << LaneOf(thread); }
  bool empty() const { return lanes_ == 0; }

  template <typename Visitor>
  void ForEachLane(Visitor visit) const {
    std::size_t lane = 0;
    for (std::uint32_t left = lanes_; left != 0; left >>= 1, ++lane) {
      if ((left & 1) != 0) visit(lane);
    }
  }

 private:
  std::uint32_t lanes_ = 0;
};

// Floating point, so that any span that JavaScript can name, infinity included, adds without overflow.
using Millis = std::chrono::duration<double, std::milli>;

constexpr Millis kForever{std::numeric_limits<double>::infinity()};

// The process's monotonic clock.
inline Millis Now() { return std::chrono::steady_clock::now().time_since_epoch(); }

// A thread that is blocked in native code cannot be terminated, so no call blocks for longer than this.
constexpr std::chrono::milliseconds kWaitSlice{10};

}  // namespace fastcache
