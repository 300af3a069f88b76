#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>

#include "core/thread.h"

namespace fastcache {

// Finds out whether threads that contend for a cache get more done side by side, or by taking turns of many
// calls.
//
// Between distant cores, moving the cache's memory can cost several times what a cheap call does. Nothing
// tells that in advance, so for as long as there is contention it tries the other way now and then.
// Speed: it serves the shared "90% misses" on two threads.
class TurnTaking {
 public:
  using Clock = std::chrono::steady_clock;

  // A turn. It is long enough to outweigh the move of a small cache to another core.
  static constexpr std::chrono::milliseconds kPeriod{8};
  // One of them is the trial.
  static constexpr int kPeriodsInCycle = 32;

  // Whether it is another thread's turn.
  bool HoldsBack(ThreadId thread) const {
    const ThreadId turn_holder = turn_holder_.load(std::memory_order_relaxed);
    return turn_holder != kNoThread && turn_holder != thread;
  }

  // Needs the cache's mutex. `lock_count` is how often that has been taken.
  void CountCollision(ThreadId thread, Clock::time_point now, std::uint64_t lock_count) {
    const ThreadId turn_holder = turn_holder_.load(std::memory_order_relaxed);
    const Clock::duration gap = now - last_collision_;
    // Writing on each collision would move this object between the cores too.
    if (gap > kBreak / 4) last_collision_ = now;
    if (gap > kBreak) {
      // Only a period without a break says anything, and without such periods nobody should be held back.
      if (++breaks_ > kMostBreaks) GiveTurnTo(kNoThread, 1);
      return StartPeriod(now, lock_count);
    }
    // A period is ended by the thread that is to have the next turn.
    const std::chrono::duration<double> elapsed = now - period_start_;
    if (elapsed < kPeriod || thread == turn_holder) return;

    const double rate = static_cast<double>(lock_count - earlier_lock_count_) / elapsed.count();
    const bool had_turns = turn_holder != kNoThread;
    if (periods_to_trial_ == 0) {
      const double gain = had_turns ? rate / last_rate_ : last_rate_ / rate;
      GiveTurnTo(gain > kLeastGain ? thread : kNoThread, kPeriodsInCycle - 1);
    } else {
      const bool is_trial = periods_to_trial_ == 1;
      GiveTurnTo(had_turns != is_trial ? thread : kNoThread, periods_to_trial_ - 1);
    }
    last_rate_ = rate;
    StartPeriod(now, lock_count);
  }

 private:
  static constexpr std::chrono::milliseconds kBreak{4};
  static constexpr int kMostBreaks = 16;
  // A thread that waits for its turn does none of its other work either.
  static constexpr double kLeastGain = 1.25;

  void GiveTurnTo(ThreadId turn_holder, int periods_to_trial) {
    turn_holder_.store(turn_holder, std::memory_order_relaxed);
    periods_to_trial_ = periods_to_trial;
    breaks_ = 0;
  }

  void StartPeriod(Clock::time_point now, std::uint64_t lock_count) {
    earlier_lock_count_ = lock_count;
    period_start_ = now;
  }

  // No thread while they run side by side.
  std::atomic<ThreadId> turn_holder_{kNoThread};
  Clock::time_point last_collision_;
  Clock::time_point period_start_;
  std::uint64_t earlier_lock_count_ = 0;
  double last_rate_ = 0;
  int periods_to_trial_ = 1;
  int breaks_ = 0;
};

}  // namespace fastcache
