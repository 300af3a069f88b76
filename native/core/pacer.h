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
class Pacer {
 public:
  using Clock = std::chrono::steady_clock;

  // A turn. It is long enough to outweigh the move of a small cache to another core.
  static constexpr std::chrono::milliseconds kPeriod{8};
  // One of them is the trial.
  static constexpr int kPeriodsInCycle = 32;

  // Whether it is another thread's turn.
  bool HoldsBack(ThreadId thread) const {
    const ThreadId favoured = favoured_.load(std::memory_order_relaxed);
    return favoured != kNoThread && favoured != thread;
  }

  // These two need the cache's mutex.
  void CountVisit() { ++visits_; }

  void CountCollision(ThreadId thread, Clock::time_point now) {
    const ThreadId favoured = favoured_.load(std::memory_order_relaxed);
    const std::chrono::duration<double> elapsed = now - period_start_;
    const bool had_a_break = elapsed > 4 * kPeriod;
    // A period is ended by the thread that is to have the next turn.
    if (elapsed < kPeriod || (thread == favoured && !had_a_break)) return;
    const double rate = static_cast<double>(visits_) / elapsed.count();
    visits_ = 0;
    period_start_ = now;

    bool turns = favoured != kNoThread;
    if (had_a_break) {
      // Should the contention go on, the first trial comes soon.
      turns = false;
      periods_to_trial_ = 2;
    } else if (periods_to_trial_ == 0) {
      turns = (turns ? rate / last_rate_ : last_rate_ / rate) > kLeastGain;
      periods_to_trial_ = kPeriodsInCycle - 1;
    } else if (--periods_to_trial_ == 0) {
      turns = !turns;
    }
    last_rate_ = rate;
    favoured_.store(turns ? thread : kNoThread, std::memory_order_relaxed);
  }

 private:
  // A thread that waits for its turn does none of its other work either.
  static constexpr double kLeastGain = 1.25;

  std::uint64_t visits_ = 0;
  Clock::time_point period_start_;
  double last_rate_ = 0;
  int periods_to_trial_ = 0;
  // No thread while they run side by side.
  std::atomic<ThreadId> favoured_{kNoThread};
};

}  // namespace fastcache
