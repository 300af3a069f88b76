#pragma once

#include "core/thread.h"

namespace fastcache {

// The lock behind cache_lock, which is held while JavaScript runs. It records who may go on; its cache's
// mutex guards it, and its cache does the waiting.
class ReentrantLock {
 public:
  const std::atomic<ThreadId>& owner() const { return owner_; }
  bool HeldBy(ThreadId thread) const { return owner_ == thread; }

  // Whether `thread` may change the cache now.
  bool Admits(ThreadId thread) const {
    if (owner_ != kNoThread) return owner_ == thread;
    return next_in_line_ == kNoThread || next_in_line_ == thread || Now() >= place_kept_until_;
  }

  // Requires that no other thread holds it.
  void Acquire(ThreadId thread) {
    if (owner_ == kNoThread) next_in_line_ = kNoThread;
    owner_ = thread;
    ++depth_;
  }

  // Undoes one Acquire. True if that frees the lock.
  bool Release() {
    if (--depth_ == 0) owner_ = kNoThread;
    return depth_ == 0;
  }

  // Puts a thread that has waited long next in line, so that a loop that locks again at once cannot starve
  // it. The place lapses unless renewed, since the thread may give up or die.
  void JoinLine(ThreadId thread) {
    const Millis now = Now();
    if (next_in_line_ != kNoThread && next_in_line_ != thread && now < place_kept_until_) return;
    next_in_line_ = thread;
    place_kept_until_ = now + 2 * kWaitSlice;
  }

 private:
  // Atomic for WaitEdge alone.
  std::atomic<ThreadId> owner_{kNoThread};
  std::uint64_t depth_ = 0;
  ThreadId next_in_line_ = kNoThread;
  Millis place_kept_until_{};
};

}  // namespace fastcache
