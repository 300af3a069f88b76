#pragma once

#include <chrono>

#include "core/thread.h"

namespace fastcache {

// The clock by which entries and flights age. It never goes back, and unlike the monotonic clock it goes on
// while the machine sleeps. lib/support/clocks.ts has the same rule for a thread's copies. Not thread-safe.
class LifetimeClock {
 public:
  Millis Read() {
    const Millis awake = Now();
    // Speed: no machine sleeps and wakes within this time, so with a ttl most of the shared "90% misses" read
    // one clock and not two.
    constexpr Millis kWallClockPause{0.02};
    if (awake < wall_read_at_ + kWallClockPause) return awake + slept_;
    const Millis wall = WallTime();
    // A thread that was held up between the two readings has seen no jump, and a second pair shows that.
    return HasJumped(awake, wall) ? CountSleep(Now(), WallTime()) : CountSleep(awake, wall);
  }

  // The time, given readings of both clocks. A jump of the wall clock counts as sleep if it is forward.
  Millis CountSleep(Millis awake, Millis wall) {
    if (HasJumped(awake, wall)) {
      if (wall - awake > wall_lead_) slept_ += wall - awake - wall_lead_;
      wall_lead_ = wall - awake;
    }
    wall_read_at_ = awake;
    return awake + slept_;
  }

 private:
  // A smaller jump is taken for noise.
  static constexpr Millis kShortestSleep{1000};

  static Millis WallTime() { return std::chrono::system_clock::now().time_since_epoch(); }
  bool HasJumped(Millis awake, Millis wall) const {
    return std::chrono::abs(wall - awake - wall_lead_) >= kShortestSleep;
  }

  Millis slept_{};
  // How far the wall clock is ahead of the monotonic one. This start makes the first reading a jump back.
  Millis wall_lead_ = kForever;
  Millis wall_read_at_ = -kForever;
};

}  // namespace fastcache
