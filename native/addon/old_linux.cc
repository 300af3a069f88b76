// Our own definitions of what only recent libraries have: see old_linux.h.

#include <new>

#if defined(_GLIBCXX_RELEASE) && _GLIBCXX_RELEASE >= 11
namespace std {

// From libstdc++ 3.4.29.
// NOLINTNEXTLINE(bugprone-reserved-identifier)
[[noreturn]] void __throw_bad_array_new_length() { throw bad_array_new_length(); }

}  // namespace std
#endif

#if defined(FASTCACHE_FOR_OLD_GLIBC)
#include <dlfcn.h>
#include <pthread.h>

#include <cstdint>
#include <ctime>

// Hidden, so that only this addon uses them. The headers have declared them visible.
__asm__(".hidden __libc_single_threaded");
__asm__(".hidden pthread_cond_clockwait");

extern "C" {

// From glibc 2.32. Node always has threads.
char __libc_single_threaded = 0;

// From glibc 2.30. Without it, a wait goes by the system's time, which may jump.
int pthread_cond_clockwait(pthread_cond_t* condition, pthread_mutex_t* mutex, clockid_t clock,
                           const timespec* end) {
  static const auto real =
      reinterpret_cast<decltype(&pthread_cond_clockwait)>(dlsym(RTLD_DEFAULT, "pthread_cond_clockwait"));
  if (real != nullptr) return real(condition, mutex, clock, end);
  constexpr std::int64_t kSecond = 1'000'000'000;
  const auto nanoseconds = [](const timespec& time) { return time.tv_sec * kSecond + time.tv_nsec; };
  timespec now{};
  timespec system_now{};
  clock_gettime(clock, &now);
  clock_gettime(CLOCK_REALTIME, &system_now);
  const std::int64_t system_end = nanoseconds(system_now) + nanoseconds(*end) - nanoseconds(now);
  const timespec converted{system_end / kSecond, system_end % kSecond};
  return pthread_cond_timedwait(condition, mutex, &converted);
}
}
#endif
