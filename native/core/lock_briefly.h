#pragma once

#include <mutex>

#if defined(__x86_64__) || defined(_M_X64)
#include <immintrin.h>
#endif

namespace fastcache {

// Locks a mutex that is only ever held briefly. Sleeping and waking take far longer than that, so it first
// tries again for some microseconds.
inline std::unique_lock<std::mutex> LockBriefly(std::mutex& mutex) {
  constexpr int kMostPauses = 256;
  std::unique_lock guard(mutex, std::try_to_lock);
  for (int pauses = 1; !guard && pauses <= kMostPauses; pauses *= 2) {
    for (int pause = 0; pause < pauses; ++pause) {
#if defined(__x86_64__) || defined(_M_X64)
      _mm_pause();
#elif defined(__aarch64__)
      __asm__ volatile("isb");
#endif
    }
    static_cast<void>(guard.try_lock());
  }
  if (!guard) guard.lock();
  return guard;
}

}  // namespace fastcache
