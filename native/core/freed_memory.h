#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdlib>
#include <utility>

#if defined(__GLIBC__)
#include <malloc.h>
#endif

#include "core/thread.h"

namespace fastcache {

// Call after freeing `freed_bytes`. glibc keeps freed small blocks for itself unless asked; asking walks
// the whole heap, so it is worth it only for a large amount.
inline void ReturnFreedMemory([[maybe_unused]] std::size_t freed_bytes) {
#if defined(__GLIBC__)
  constexpr std::size_t kWorthReturning = std::size_t{4} << 20;
  if (freed_bytes >= kWorthReturning) malloc_trim(0);
#endif
}

// Estimates how much of what a shared cache has freed lies unused.
//
// glibc keeps a heap for each thread. What one thread evicts from another's would stay there, until every
// thread had its own max_bytes of it. But a thread that goes on storing uses its freed memory again, so
// steady eviction need not pay for ReturnFreedMemory, whose cost depends on the rest of the program.
class IdleMemory {
 public:
  using Heap = std::uint8_t;

  static Heap HeapOf(ThreadId thread) { return static_cast<Heap>(thread % kHeaps); }

  void CountFreed(Heap heap, std::size_t bytes) {
    by_heap_[heap] += bytes;
    total_ += bytes;
  }

  void CountAllocated(Heap heap, std::size_t bytes) {
    const std::size_t reused = std::min(bytes, by_heap_[heap]);
    by_heap_[heap] -= reused;
    total_ -= reused;
  }

  // Gives 0 until there is much, and then starts anew.
  std::size_t TakeBytesToReturn() {
    if (total_ < kMostIdleBytes) return 0;
    by_heap_.fill(0);
    return std::exchange(total_, 0);
  }

 private:
  static constexpr std::size_t kHeaps = 64;
  static constexpr std::size_t kMostIdleBytes = std::size_t{16} << 20;

  std::size_t total_ = 0;
  std::array<std::size_t, kHeaps> by_heap_{};
};

}  // namespace fastcache
