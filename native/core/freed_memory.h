#pragma once

#include <cstddef>
#include <cstdlib>

#if defined(__GLIBC__)
#include <malloc.h>
#endif

namespace fastcache {

// Call after freeing `freed_bytes`. glibc keeps freed small blocks for itself unless asked; asking walks
// the whole heap, so it is worth it only for a large amount.
inline void ReturnFreedMemory([[maybe_unused]] std::size_t freed_bytes) {
#if defined(__GLIBC__)
  constexpr std::size_t kWorthReturning = std::size_t{4} << 20;
  if (freed_bytes >= kWorthReturning) malloc_trim(0);
#endif
}

}  // namespace fastcache
