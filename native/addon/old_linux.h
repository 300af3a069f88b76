// binding.gyp includes this in every file on Linux. With old_linux.cc, it lets a binary that was built on a
// recent system need no newer glibc or libstdc++ than Node 20 does.

#pragma once

#include <features.h>

#if defined(__GLIBC__) && __GLIBC_MINOR__ >= 34 && (defined(__x86_64__) || defined(__aarch64__))
#define FASTCACHE_FOR_OLD_GLIBC

#if defined(__x86_64__)
#define FASTCACHE_USE_OLDEST(name) __asm__(".symver " #name "," #name "@GLIBC_2.2.5")
#else
#define FASTCACHE_USE_OLDEST(name) __asm__(".symver " #name "," #name "@GLIBC_2.17")
#endif

// glibc 2.34 moved these into libc under a new version. Before that they were in libraries that Node loads.
FASTCACHE_USE_OLDEST(dladdr);
FASTCACHE_USE_OLDEST(dlclose);
FASTCACHE_USE_OLDEST(dlopen);
FASTCACHE_USE_OLDEST(dlsym);
FASTCACHE_USE_OLDEST(pthread_mutex_trylock);
#endif
