#pragma once

#include <mutex>

#if defined(__x86_64__) || defined(_M_X64)
#include <immintrin.h>
#endif

#include "core/turn_taking.h"

namespace fastcache {

inline void Pause(int count) {
  for (int pause = 0; pause < count; ++pause) {
#if defined(__x86_64__) || defined(_M_X64)
    _mm_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb");
#endif
  }
}

// Locks a mutex that is only ever held briefly. In another thread's turn, it first stands back for a while.
// Speed: sleeping and waking take far longer than one of the shared "90% misses", so it tries again for some
// microseconds before it sleeps.
inline std::unique_lock<std::mutex> LockBriefly(std::mutex& mutex, std::uint64_t& lock_count,
                                                TurnTaking& turns, ThreadId thread) {
  constexpr int kMostPauses = 256;
  constexpr std::chrono::microseconds kStandingBack{200};
  std::unique_lock guard(mutex, std::try_to_lock);
  if (!guard) {
    TurnTaking::Clock::time_point now = TurnTaking::Clock::now();
    if (turns.HoldsBack(thread)) {
      for (const auto end = now + kStandingBack; now < end; now = TurnTaking::Clock::now())
        Pause(kMostPauses);
    }
    for (int pauses = 1; !guard && pauses <= kMostPauses; pauses *= 2) {
      Pause(pauses);
      static_cast<void>(guard.try_lock());
    }
    if (!guard) guard.lock();
    turns.CountCollision(thread, now, lock_count);
  }
  ++lock_count;
  return guard;
}

}  // namespace fastcache
